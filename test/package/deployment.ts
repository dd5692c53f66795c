// A project that deploys with the real Wrangler, to a stand-in for Cloudflare's API on loopback.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { LOGIN_TOKEN, startCloudflare } from "./cloudflare.ts";
import { emptyFolder, GATEHOUSE, shellIn } from "./shell.ts";

export const environments = {
  production: {
    public_url: "https://accounts.example.com",
    mail_from: "accounts@example.com",
    jurisdiction: "eu",
  },
  staging: {
    public_url: "https://gatehouse-staging.acme.workers.dev",
    mail_from: "staging@example.com",
    vars: { ACCESS_LEASE_SECONDS: 0 },
  },
};

export const NO_CREDENTIALS = { CLOUDFLARE_API_TOKEN: undefined, CLOUDFLARE_ACCOUNT_ID: undefined };

export async function project(variables = {}) {
  const [folder, home] = [emptyFolder(), emptyFolder()];
  const cloudflare = await startCloudflare();
  onTestFinished(cloudflare.close);
  const configure = (changes, settings) =>
    writeFileSync(
      join(folder, "gatehouse.config.json"),
      JSON.stringify({ environments: { ...environments, ...changes }, ...settings }),
    );
  configure();
  mkdirSync(join(home, ".wrangler/config"), { recursive: true });
  const shell = shellIn(folder, { ...cloudflare.variables, HOME: home, ...variables });
  return {
    ...cloudflare,
    folder,
    home,
    shell,
    configure,
    /** Leaves what `wrangler login` would. */
    logIn: (token = LOGIN_TOKEN) =>
      writeFileSync(
        join(home, ".wrangler/config/default.toml"),
        `oauth_token = "${token}"\nexpiration_time = "2999-01-01T00:00:00.000Z"\nscopes = []\n`,
      ),
    ok: (...args) => shell.ok(...GATEHOUSE, ...args),
    run: (...args) => shell.run(...GATEHOUSE, ...args),
  };
}
