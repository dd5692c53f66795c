import { createSignIn, type GatehouseBinding, verifyLifecycleEvent } from "gatehouse/client";
import { requireAccess } from "gatehouse/hono";
import { Hono } from "hono";
import { html } from "hono/html";

interface Env {
  GATEHOUSE: GatehouseBinding;
  GATEHOUSE_URL: string;
  GATEHOUSE_LIFECYCLE_SECRET: string;
}

const app = new Hono<{ Bindings: Env }>();

// A real product keeps these in its own database.
const reports: { organization_id: string; title: string }[] = [];

const signIn = (env: Env) =>
  createSignIn({
    url: env.GATEHOUSE_URL,
    clientId: "web",
    redirectUri: "/auth/callback",
    postLogoutRedirectUri: "/",
  });

app.get("/auth/sign-in", (c) => signIn(c.env).start(c.req.raw));
app.get("/auth/callback", (c) => signIn(c.env).callback(c.req.raw));
app.post("/auth/sign-out", (c) => signIn(c.env).signOut(c.req.raw));

app.get("/", (c) => c.html(html`<!doctype html><h1>Reportly</h1><a href="/reports">Your reports</a>`));

app.get("/reports", requireAccess("reports:read", { signIn: "/auth/sign-in" }), (c) => {
  const own = reports.filter((report) => report.organization_id === c.var.access.organization_id);
  return c.html(html`<!doctype html>
    <h1>Reports</h1>
    <ul>${own.map(({ title }) => html`<li>${title}</li>`)}</ul>
    <form method="post" action="/reports">
      <label>Title <input name="title" required maxlength="200"></label>
      <button>Make report</button>
    </form>
    <p><a href="${c.env.GATEHOUSE_URL}">Account and settings</a></p>
    <form method="post" action="/auth/sign-out"><button>Sign out</button></form>`);
});

app.post("/reports", requireAccess("reports:write"), async (c) => {
  const { organization_id } = c.var.access;
  const title = String((await c.req.parseBody()).title ?? "");
  const { error } = await c.env.GATEHOUSE.publish({ organization_id, event: "report.created", title });
  if (error) return Response.json({ error }, { status: error.status });
  reports.push({ organization_id, title });
  return c.redirect("/reports", 303);
});

app.post("/lifecycle", async (c) => {
  const event = await verifyLifecycleEvent(c.req.raw, c.env.GATEHOUSE_LIFECYCLE_SECRET);
  if (!event) return c.text("The signature is wrong.", 401);
  console.log(`Reportly heard ${event.type} in ${event.organization_id}`);
  return c.body(null, 204);
});

export default app;
