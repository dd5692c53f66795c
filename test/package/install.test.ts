// Installs the package as an adopter would, with the machine's own Node. It needs the npm registry.
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tarballFrom } from "./checkout.ts";
import { emptyFolder, shellIn, TSC } from "./shell.ts";

const config = {
  product_name: "Reportly",
  scopes: { "reports:read": "Read reports", "reports:write": "Change reports" },
  roles: { analyst: { description: "Writes reports", scopes: ["profile:write", "reports:write"] } },
  plans: { starter: {}, business: { features: ["sso"], limits: { max_reports: 9 } } },
};

const program = `
import { createClient, GatehouseError } from "gatehouse/client";
import { requireAccess } from "gatehouse/hono";
import { Hono } from "hono";

new Hono().get("/", requireAccess("reports:read"), (c) => c.text(c.var.access.organization_id));

export async function run(url: string, token: string): Promise<string> {
  const client = createClient({ url, token });
  for await (const member of client.each("GET /api/members")) member.mfa_enabled satisfies boolean;
  return (await client.call("POST /api/user/api-keys", { body: { name: "A", scopes: ["reports:read"] } })).secret;
}

export async function mistakes(client: ReturnType<typeof createClient>, error: GatehouseError) {
  // @ts-expect-error: no such route
  await client.call("GET /api/nothing");
  // @ts-expect-error: scopes is missing
  await client.call("POST /api/user/api-keys", { body: { name: "A" } });
  // @ts-expect-error: params is missing
  await client.call("GET /api/user/api-keys/{id}");
  // @ts-expect-error: only a new key has a secret
  (await client.call("GET /api/user/api-keys"))[0]?.secret;
  // @ts-expect-error: no such code
  error.code === "nonsense";
}
`;

/** Each gives what to install. */
const sources = {
  async "npm pack, beside Hono 4"(folder) {
    const tarball = await tarballFrom("pack");
    const listing = await shellIn(folder).ok("tar", "-tf", tarball);
    expect(listing).toContain("package/LICENSE");
    expect(listing).not.toMatch(
      /^package\/(?:test|bench|\.gatehouse|node_modules|dist\/gatehouse-client)\//m,
    );
    return [tarball, "hono@4"];
  },
  "a git URL": () => [`git+file://${process.cwd()}`],
};

test.each(Object.keys(sources))(
  "installed from %s, it runs with the adopter's catalog and leaves their Node alone",
  async (source) => {
    const folder = emptyFolder();
    const shell = shellIn(folder);
    writeFileSync(
      join(folder, "package.json"),
      JSON.stringify({ type: "module", scripts: { which: "node -v", gatehouse: "gatehouse" } }),
    );
    writeFileSync(join(folder, "gatehouse.config.json"), JSON.stringify(config));
    const hostNode = await shell.ok("node", "-v");
    await shell.ok("npm", "install", ...(await sources[source](folder)));

    const { api, credentials } = await shell.serve("npm", "run", "gatehouse", "--", "dev");
    expect(await shell.ok("npm", "run", "--silent", "which")).toBe(hostNode);
    expect(existsSync(join(folder, "node_modules/.bin/node"))).toBe(false);

    const catalog = await api.call("GET /api/catalog");
    expect([catalog.product_name, catalog.roles.map(({ name }) => name)]).toEqual([
      "Reportly",
      ["admin", "analyst"],
    ]);
    expect(await api.call("GET /api/features/limits")).toEqual({ max_reports: 9 });
    await expect(
      api.call("GET /api/auth/verify", { query: { scope: "pipelines:run" } }),
    ).rejects.toMatchObject({ status: 403 });
    expect(await (await fetch(`${credentials.url}/docs`)).text()).toContain("API reference");

    writeFileSync(join(folder, "program.ts"), program);
    await shell.ok(...TSC, "program.ts");
    const call = `console.log(await (await import("./program.js")).run("${credentials.url}", "${credentials.api_key}"))`;
    expect(await shell.ok("node", "--input-type=module", "-e", call)).toMatch(/^plnx_live_/);
    expect(await shell.ok("npm", "run", "gatehouse", "--", "deploy", "--dry-run")).toContain(
      "Nothing was changed",
    );
  },
);
