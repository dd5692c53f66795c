// Cloudflare's REST API, for what Wrangler has no command for. It goes where Wrangler goes, as whoever Wrangler is.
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

export interface Cloudflare {
  /** `call` is a method and a path, in which `{account}` stands for the account's id. */
  call<Result>(call: string, body?: unknown): Promise<Result>;
}

/** A login's token is short-lived, so connect again after a long step. */
export async function connect(target: Target): Promise<Cloudflare> {
  const { env } = process;
  const authorization = await authorizationOf(target);
  const account = await accountOf(target);
  const host =
    env.CLOUDFLARE_COMPLIANCE_REGION === "fedramp_high" ? "api.fed.cloudflare.com" : "api.cloudflare.com";
  const base = env.CLOUDFLARE_API_BASE_URL ?? env.CF_API_BASE_URL ?? `https://${host}/client/v4`;
  const headers = {
    ...JSON.parse(env.CLOUDFLARE_API_HEADERS || "{}"),
    ...authorization,
    "content-type": "application/json",
  };
  const dispatcher = new EnvHttpProxyAgent({
    noProxy: env.no_proxy || env.NO_PROXY || "localhost,127.0.0.1,::1",
  });

  return {
    async call<Result>(call: string, body?: unknown) {
      const [method, path] = call.replace("{account}", account).split(" ");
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
      if (!answer.success)
        throw new CloudflareError(`${method} ${path}`, response.status, answer.errors?.[0]);
      return answer.result;
    },
  };
}

/** An API token, a global key, or the token of `wrangler login`, which Wrangler renews if need be. */
async function authorizationOf({ wrangler }: Target): Promise<Record<string, string>> {
  const credentials = objectIn<{ token: string } | { key: string; email: string }>(
    await wrangler.runUnlogged(["auth", "token", "--json"]),
  );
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
