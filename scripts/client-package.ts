// The package for a backend that only calls Gatehouse: the full package's exports, without the server.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const README = `# gatehouse-client

Calls a Gatehouse deployment from your backend: the typed client, sign-in, the lifecycle webhook's verifier, middleware
for Hono and Express, and a fake for tests. It has no dependencies.

\`\`\`ts
import { createVerifier } from "gatehouse-client";
import { requireAccess } from "gatehouse-client/express";

const gatehouse = createVerifier({ url: "https://accounts.example.com", serviceToken });
app.get("/reports", requireAccess(gatehouse, "reports:read"), (req, res) => res.json(req.access));
\`\`\`

The manual is [integration.md](integration.md). Where it imports from \`gatehouse/…\`, import from \`gatehouse-client/…\`.
`;

export function buildClientPackage(outdir: string): void {
  const { version, license, type, engines, exports } = JSON.parse(readFileSync("package.json", "utf8"));
  const manifest = {
    name: "gatehouse-client",
    version,
    description: "The typed client, sign-in and middleware for a backend that calls Gatehouse",
    license,
    type,
    engines,
    sideEffects: false,
    exports: { ".": exports["./client"], ...exports },
    peerDependencies: { hono: "^4 || ^5" },
    peerDependenciesMeta: { hono: { optional: true } },
  };
  for (const path of ["dist/client", "dist/types", "LICENSE"])
    cpSync(path, join(outdir, path), { recursive: true });
  cpSync("docs/integration.md", join(outdir, "integration.md"));
  writeFileSync(join(outdir, "README.md"), README);
  writeFileSync(join(outdir, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
}
