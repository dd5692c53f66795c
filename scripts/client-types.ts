// Builds the client's declarations so that they need no other package.
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export function buildClientTypes(outdir: string): void {
  const scratch = mkdtempSync(join("dist", "declarations-"));
  try {
    execFileSync(
      process.execPath,
      [
        "node_modules/typescript/bin/tsc",
        "--singleThreaded",
        "-p",
        "scripts/declarations",
        "--outDir",
        scratch,
      ],
      {
        stdio: ["ignore", 2, 2],
      },
    );
    const plain = readFileSync(join(scratch, "scripts/declarations/plain-contract.d.ts"), "utf8");
    const [, type] = /export declare const contract: (.*);/s.exec(plain) ?? [];
    const leftover = /.*\b(?:import\(|elided\b|Plain<).*/.exec(plain)?.[0];
    if (!type || leftover)
      throw new Error(`The compiler did not write the contract out in full: ${leftover}`);
    cpSync(join(scratch, "src/client"), outdir, { recursive: true });
    writeFileSync(join(outdir, "contract.d.ts"), `export type Contract = ${type};\n`);
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
