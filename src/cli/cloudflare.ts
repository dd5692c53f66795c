// Cloudflare's REST API, for what Wrangler has no command for, and for look-ups, since Wrangler takes a second to start.
// It goes where Wrangler goes, as whoever Wrangler is.
import { EnvHttpProxyAgent, fetch } from "undici";
import { CONFIG_FILE, UserError } from "./project.ts";
import type { Target } from "./target.ts";
import { objectIn } from "./wrangler.ts";

export class CloudflareError extends UserError {
  readonly status: number;
  readonly code: number | undefined;

  constructor(call: string, status: number, { code, message = `HTTP ${status}` }: Fault = {}) {
    super(`Cloudflare refused ${call}: ${message}${code ? ` [code: ${code}]` : ""}`);
    this.status = status;
    this.code = code;
  }
}

interface Fault {
  code?: number;
  message?: string;
}

type Credentials = { type: string } & ({ token: string } | { key: string; email: string });

export interface Cloudflare {
  /** `call` is a method and a path, in which `{account}` stands for the account's id. */
  call<Result>(call: string, body?: unknown): Promise<Result>;
}

export async function connect(target: Target): Promise<Cloudflare> {
  const { env } = process;
  let credentials = await credentialsOf(target);
  const account = await accountOf(target);
  const host =
    env.CLOUDFLARE_COMPLIANCE_REGION === "fedramp_high" ? "api.fed.cloudflare.com" : "api.cloudflare.com";
  const base = env.CLOUDFLARE_API_BASE_URL ?? env.CF_API_BASE_URL ?? `https://${host}/client/v4`;
  const dispatcher = new EnvHttpProxyAgent({
    noProxy: env.no_proxy || env.NO_PROXY || "localhost,127.0.0.1,::1",
  });

  async function send<Result>(call: string, body: unknown): Promise<Result> {
    const [method, path] = call.replace("{account}", account).split(" ");
    const headers = {
      ...JSON.parse(env.CLOUDFLARE_API_HEADERS || "{}"),
      ...authorizationOf(credentials),
      "content-type": "application/json",
    };
    const request = {
      method,
      headers,
      dispatcher,
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(60_000),
    };
    const response = await fetch(`${base}${path}`, request).catch(() => {
      throw new UserError(`Cloudflare's API does not answer at ${base}. Run this again.`);
    });
    const answer = (await response.json().catch(() => ({}))) as {
      success?: boolean;
      result: Result;
      errors?: Fault[];
    };
    if (!answer.success) throw new CloudflareError(`${method} ${path}`, response.status, answer.errors?.[0]);
    return answer.result;
  }

  return {
    async call<Result>(call: string, body?: unknown) {
      try {
        return await send<Result>(call, body);
      } catch (error) {
        // A login's token is short-lived, and can run out during a deploy.
        if (credentials.type !== "oauth" || !isForbidden(error)) throw error;
        credentials = await credentialsOf(target);
        return send<Result>(call, body);
      }
    },
  };
}

export function isForbidden(error: unknown): boolean {
  return (
    error instanceof CloudflareError &&
    (error.code === 10000 || error.code === 9109 || [401, 403].includes(error.status))
  );
}

/** An API token, a global key, or the token of `wrangler login`, which Wrangler renews if need be. */
async function credentialsOf({ wrangler }: Target): Promise<Credentials> {
  return objectIn(await wrangler.runUnlogged(["auth", "token", "--json"]));
}

function authorizationOf(credentials: Credentials): Record<string, string> {
  return "token" in credentials
    ? { authorization: `Bearer ${credentials.token}` }
    : { "x-auth-key": credentials.key, "x-auth-email": credentials.email };
}

async function accountOf({ wrangler, settings, label }: Target): Promise<string> {
  const named = settings.account_id || process.env.CLOUDFLARE_ACCOUNT_ID || process.env.CF_ACCOUNT_ID;
  if (named) return named;
  const { accounts } = objectIn<{ accounts: { id: string; name: string }[] }>(
    await wrangler.run(["whoami", "--json"]),
  );
  if (accounts[0] && accounts.length === 1) return accounts[0].id;
  const choices = accounts.map(({ id, name }) => `\n  ${id}  ${name}`).join("");
  throw new UserError(
    `Set "account_id" for ${label} in ${CONFIG_FILE}, to say which account to deploy to.${choices}`,
  );
}
