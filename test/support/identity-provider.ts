// The real oidc-provider on loopback, and as much of a browser as a sign-in needs.
import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";

export const CLIENT = { client_id: "gatehouse", client_secret: "a-secret-of-the-identity-provider" };

/** `accounts` maps a subject to its claims. Signing in is a form that takes the subject. */
export async function startIdentityProvider(gateUrl) {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const accounts = {};
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const provider = new Provider(issuer, {
    clients: [{ ...CLIENT, redirect_uris: [`${gateUrl}/api/auth/sso/callback`] }],
    claims: { email: ["email", "email_verified"], profile: ["name"] },
    findAccount: (_, accountId) => ({
      accountId,
      claims: () => ({ sub: accountId, ...accounts[accountId] }),
    }),
    features: { devInteractions: { enabled: false } },
    pkce: { required: () => true },
    cookies: { keys: ["test"] },
    jwks: { keys: [privateKey.export({ format: "jwk" })] },
    ttl: Object.fromEntries(
      ["AccessToken", "Grant", "IdToken", "Interaction", "Session"].map((name) => [name, 3600]),
    ),
  });

  const handle = provider.callback();
  server.on("request", async (request, response) => {
    if (!request.url.startsWith("/interaction/")) return handle(request, response);
    if (request.method === "GET") {
      const form =
        '<link rel="icon" href="data:,"><form method="post"><label>Subject <input name="subject"></label><button>Continue</button></form>';
      return response.writeHead(200, { "content-type": "text/html" }).end(form);
    }
    const accountId = new URLSearchParams(await text(request)).get("subject");
    const grant = new provider.Grant({ accountId, clientId: CLIENT.client_id });
    grant.addOIDCScope("openid email profile");
    await provider.interactionFinished(request, response, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    });
  });

  /** Signs in at the provider, and returns the path that it sends the browser back to. */
  async function authorize(url, subject) {
    const jar = new Map();
    let next = url;
    while (!next.startsWith(gateUrl)) {
      const form = next.includes("/interaction/") && {
        method: "POST",
        body: new URLSearchParams({ subject }),
      };
      const response = await fetch(next, {
        ...form,
        redirect: "manual",
        headers: { cookie: [...jar.values()].join("; ") },
      });
      for (const cookie of response.headers.getSetCookie())
        jar.set(cookie.split("=")[0], cookie.split(";")[0]);
      next = new URL(response.headers.get("location"), next).href;
    }
    return next.slice(gateUrl.length);
  }

  /** The whole round trip, from the answer to a start call to the answer of the callback. */
  async function roundTrip(caller, started, subject) {
    const cookie = started.headers.get("set-cookie").split(";")[0];
    const answer = await caller.get(await authorize(started.data.url, subject), { headers: { cookie } });
    const token = /gatehouse_session=(\w+)/.exec(answer.headers.get("set-cookie"))?.[1];
    return { ...answer, token, location: answer.headers.get("location") };
  }

  return {
    issuer,
    accounts,
    authorize,
    roundTrip,
    signIn: async (caller, organization, subject) =>
      roundTrip(caller, await caller.post("/api/auth/sso/start", { organization }), subject),
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}
