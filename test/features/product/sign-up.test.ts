import { expect, test } from "vitest";
import { HOUR, PASSWORD, startGate, tally, times } from "../../support/gate.ts";
import { browserAt, productCatalog } from "../../support/product.ts";

const gate = await startGate({ catalogs: { api: productCatalog } });

async function linkFor(email) {
  await gate.anyone.ok("POST /api/auth/sign-up", { email });
  return {
    token: await gate.mailedToken(email, "signup"),
    organization_name: "Café d'Été",
    password: PASSWORD,
  };
}
const confirm = (body) => gate.anyone.post("/api/auth/sign-up/confirm", body);

test("sign-up is closed unless it is configured", async () => {
  const answer = await gate.anyone.post(
    "/api/auth/sign-up",
    { email: "a@example.com" },
    { isolate: "second" },
  );
  expect(answer.code).toBe("not_found");
});

test("a proved mailbox names an organization, and is its admin, signed in and on the configured plan", async () => {
  const body = await linkFor("founder@example.com");
  expect(await gate.sql("select id from users")).toEqual([]);
  const browser = browserAt(gate);
  const { data } = await browser.post("/api/auth/sign-up/confirm", body);
  expect(data.organization).toMatchObject({ name: "Café d'Été", slug: "cafe-dete", plan: "free" });
  expect((await browser.me()).user).toMatchObject({ email: "founder@example.com", roles: ["admin"] });

  const namesake = await confirm(await linkFor("other@example.com"));
  expect(namesake.data.organization.slug).toMatch(/^cafe-dete-\w{6}$/);
});

test("a link works once, also in a race, and not after a change or an hour", async () => {
  const body = await linkFor("racer@example.com");
  expect((await confirm({ ...body, password: "short" })).status).toBe(422);
  expect((await confirm({ ...body, token: body.token.replace(/.{8}$/, "AAAAAAAA") })).code).toBe(
    "invalid_token",
  );
  const answers = await times(3, (index) => confirm({ ...body, organization_name: `Race ${index}` }));
  expect(answers.map(({ code }) => code).sort()).toEqual(["invalid_token", "invalid_token", undefined]);

  const late = await linkFor("late@example.com");
  await gate.advance(HOUR);
  expect((await confirm(late)).code).toBe("invalid_token");
  await gate.cron();
  expect((await confirm(body)).code).toBe("invalid_token");
});

test("an address with an account gets the same answer and the same mail as one without", async () => {
  const { email } = await gate.org();
  const seen = [];
  for (const to of [email, "stranger@example.com"]) {
    const { status, text } = await gate.anyone.post("/api/auth/sign-up", { email: to });
    const token = await gate.mailedToken(to, "signup");
    seen.push([
      status,
      text.replace(/"request_id":"\w+"/, ""),
      (await gate.mail(to)).at(-1).text.replace(token, ""),
    ]);
  }
  expect(seen[0]).toEqual(seen[1]);
});

test("links are limited for each address and for each network", async () => {
  const ask = (email, ip) => gate.anyone.post("/api/auth/sign-up", { email }, { ip });
  expect(tally(await times(5, (index) => ask("often@example.com", `203.0.113.${index}`)))).toEqual({
    202: 3,
    429: 2,
  });
  expect(tally(await times(32, (index) => ask(`n${index}@example.com`, `2001:db8:1:2::${index}`)))).toEqual({
    202: 30,
    429: 2,
  });
  expect((await ask("next-door@example.com", "2001:db8:1:3::1")).status).toBe(202);
  await gate.advance(HOUR);
  expect((await ask("often@example.com", "2001:db8:1:2::1")).status).toBe(202);
});
