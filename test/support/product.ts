// A product's apps, and a browser without pages: it keeps cookies and follows no redirect.
import { createHash } from "node:crypto";
import { PASSWORD } from "./gate.ts";

export const PRODUCT = "https://app.example.com";
export const CALLBACK = `${PRODUCT}/callback`;
export const APP_SECRET = "a secret: with + odd & characters%20";

export const productCatalog = {
  sign_up: { plan: "free" },
  apps: {
    web: { redirect_uris: [CALLBACK, `${CALLBACK}?tenant=1`], post_logout_redirect_uris: [`${PRODUCT}/bye`] },
    server: {
      redirect_uris: [CALLBACK],
      post_logout_redirect_uris: [],
      secret_sha256: createHash("sha256").update(APP_SECRET).digest("hex"),
    },
  },
};

export function browserAt(gate, defaults = {}) {
  const jar = new Map();
  async function call(method, url, body, options = {}) {
    const cookie = [...jar].map((pair) => pair.join("=")).join("; ");
    const answer = await gate.anyone.call(method, String(url).replace(gate.url, ""), body, {
      ...defaults,
      ...options,
      headers: { cookie, origin: gate.url, ...options.headers },
    });
    for (const line of answer.headers.getSetCookie()) {
      const [name, value] = line.split(";")[0].split("=");
      if (value) jar.set(name, value);
      else jar.delete(name);
    }
    return { ...answer, location: answer.headers.get("location") };
  }
  return {
    jar,
    get: (url, options) => call("GET", url, undefined, options),
    post: (url, body, options) => call("POST", url, body, options),
    signIn: (email, more) => call("POST", "/api/auth/login", { email, password: PASSWORD, ...more }),
    me: async () => (await call("GET", "/api/auth/me")).data,
  };
}
