// Stand-ins for commercial identity providers, each with the habits that its documentation or its users report.
import { createHash, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { exportJWK, generateKeyPair, SignJWT } from "jose";

const TENANT = "3f0b5e0c-7d1a-4c58-9a55-0e6f1d2b8c47";
export const HABITUAL_CLIENT = {
  client_id: "1234-a_b.apps.example.com",
  client_secret: "GOCSPX-a_b.c~d8Q~0123456789abcdefghij",
};

/** `token` and `userinfo` give the claims for a person, `{ email, name }`. `takes` is how the client has to authenticate. */
export const habits = {
  Google: {
    issuer: "https://accounts.google.com",
    decodesBasic: false,
    token: ({ email, name }) => ({ email, email_verified: true, name, hd: email.split("@")[1] }),
  },
  Entra: {
    issuer: `https://login.microsoftonline.com/${TENANT}/v2.0`,
    token: ({ email, name }) => ({ preferred_username: email.toUpperCase(), name, tid: TENANT }),
    userinfo: ({ name }) => ({ name }),
  },
  OneLogin: {
    issuer: "https://acme.onelogin.com/oidc/2",
    takes: "post",
    token: ({ email, name }) => ({ email, name, preferred_username: "chosen" }),
    userinfo: ({ email, name }) => ({ email, name }),
  },
  JumpCloud: {
    issuer: "https://oauth.id.jumpcloud.com/",
    takes: "basic",
    lists: ["client_secret_post"],
    token: ({ email, name }) => ({ email, email_verified: true, name }),
  },
  Authentik: {
    issuer: "https://auth.example.com/application/o/gatehouse/",
    algorithm: "HS256",
    token: ({ email, name }) => ({ email, email_verified: false, name }),
  },
  "AD FS": {
    issuer: "https://fs.example.com/adfs",
    token: ({ email, name }) => ({ upn: email, unique_name: "CORP\\someone", name }),
    userinfo: () => ({}),
  },
  "AD FS, whose userinfo answers 401": {
    issuer: "https://fs2.example.com/adfs",
    token: ({ email, name }) => ({ email, name }),
  },
  Okta: {
    issuer: "https://acme.okta.com",
    token: () => ({}),
    userinfo: ({ email, name }) => ({ email, email_verified: false, name }),
  },
  Keycloak: {
    issuer: "https://id.example.com/realms/acme",
    token: ({ email, name }) => ({
      email,
      email_verified: false,
      given_name: name.split(" ")[0],
      family_name: name.split(" ")[1],
    }),
  },
};

/** One server for all of them. The Workers reach each one's discovery URL there. */
export async function startHabitualProviders(gate) {
  const [own, strange] = await Promise.all([generateKeyPair("RS256"), generateKeyPair("RS256")]);
  const grants = new Map();
  const refusals = [];

  const endpoints = {
    discovery: (habit, { name }) => [
      200,
      {
        issuer: habit.issuer,
        authorization_endpoint: at(name, "authorize"),
        token_endpoint: at(name, "token"),
        userinfo_endpoint: at(name, "userinfo"),
        jwks_uri: at(name, "jwks"),
        id_token_signing_alg_values_supported: [habit.algorithm ?? "RS256"],
        token_endpoint_auth_methods_supported: habit.lists ?? ["client_secret_basic", "client_secret_post"],
      },
    ],
    jwks: async (habit) => [200, habit.algorithm ? {} : { keys: [await exportJWK(own.publicKey)] }],
    userinfo(habit, { headers }) {
      const { person } = grants.get(headers.authorization.slice(7));
      return habit.userinfo
        ? [200, { sub: person.subject, ...habit.userinfo(person), ...person.userinfo }]
        : [401, {}];
    },
    async token(habit, { name, headers, form }) {
      const basic = headers.authorization && atob(headers.authorization.slice(6)).split(":");
      const decode = (part) =>
        habit.decodesBasic === false ? part : decodeURIComponent(part.replaceAll("+", " "));
      const sent = basic ? basic.map(decode) : [form.get("client_id"), form.get("client_secret")];
      const isOtherWay = habit.takes === (basic ? "post" : "basic");
      if (isOtherWay || String(sent) !== String(Object.values(HABITUAL_CLIENT))) {
        refusals.push(name);
        return [401, { error: "invalid_client", error_description: `Wrong: ${sent[1]}` }];
      }
      const { person, asked } = grants.get(form.get("code"));
      if (person.tokenAnswer) return person.tokenAnswer;
      if (
        createHash("sha256").update(form.get("code_verifier")).digest("base64url") !==
        asked.get("code_challenge")
      )
        return [400, { error: "invalid_grant" }];
      const iat = Math.floor(gate.now() / 1000);
      const claims = {
        iss: habit.issuer,
        aud: sent[0],
        sub: person.subject,
        nonce: asked.get("nonce"),
        iat,
        exp: iat + 3600,
      };
      const secret = new TextEncoder().encode(person.isForged ? "x".repeat(32) : sent[1]);
      const id_token = await new SignJWT({ ...claims, ...habit.token(person), ...person.claims })
        .setProtectedHeader({ alg: habit.algorithm ?? "RS256" })
        .sign(habit.algorithm ? secret : (person.isForged ? strange : own).privateKey);
      return [200, { id_token, access_token: form.get("code"), token_type: "Bearer" }];
    },
  };

  const server = createServer(async (request, response) => {
    const [, name, endpoint] = request.url.split("/").map(decodeURIComponent);
    const form = new URLSearchParams(await text(request));
    const [status, body] = await endpoints[endpoint](habits[name], { name, headers: request.headers, form });
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const at = (name, endpoint) =>
    `http://127.0.0.1:${server.address().port}/${encodeURIComponent(name)}/${endpoint}`;
  const discoveryUrl = (issuer) => `${issuer.replace(/\/$/, "")}/.well-known/openid-configuration`;
  const moved = Object.entries(habits).map(([name, { issuer }]) => [
    discoveryUrl(issuer),
    at(name, "discovery"),
  ]);
  moved.push([
    discoveryUrl("https://login.microsoftonline.com/acme.onmicrosoft.com/v2.0"),
    at("Entra", "discovery"),
  ]);
  await gate.everywhere("set", { moved: Object.fromEntries(moved) });

  return {
    refusals,
    /** From the answer to a start call to that of the callback. `returned` replaces what the provider sends back. */
    async roundTrip(started, { returned, ...person }, headers) {
      const asked = new URL(started.data?.url ?? started.headers.get("location")).searchParams;
      const code = randomUUID();
      grants.set(code, { asked, person: { subject: person.email, name: "Given Family", ...person } });
      const query = new URLSearchParams({ state: asked.get("state"), ...(returned ?? { code }) });
      const cookie = started.headers.get("set-cookie").split(";")[0];
      const answer = await gate.anyone.get(`/api/auth/sso/callback?${query}`, {
        headers: { cookie, ...headers },
      });
      const token = /gatehouse_session=(\w+)/.exec(answer.headers.get("set-cookie"))?.[1];
      return {
        ...answer,
        session: token && gate.as(token),
        location: answer.headers.get("location"),
        reason: answer.error?.details?.[0].reason,
      };
    },
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}
