import { cpSync, rmSync } from "node:fs";
import { isBuiltin } from "node:module";
import { basename, dirname, join } from "node:path";
import { build, type Plugin } from "esbuild";
import { type Catalog, defaultCatalog } from "../catalog.ts";
import { applyBrand, type Branding } from "./brand.ts";
import { partsOf } from "./modules.ts";
import { packageRoot, type WorkerName, workerNames, wranglerConfig } from "./project.ts";

export type Bundles = Record<WorkerName, string>;

/** zod's namespace keeps its messages in every language from being shaken out, though only English is used. */
const englishZod: Plugin = {
  name: "english-zod",
  setup: (bundler) =>
    bundler.onLoad({ filter: /zod[\\/]v4[\\/]locales[\\/]index\.js$/ }, () => ({
      contents: 'export { default as en } from "./en.js";',
    })),
};

/**
 * The SAML libraries `require` Node's modules, which a Worker cannot. Each is fetched when it is first needed, since an
 * import would load it at start-up. workerd prints every debug message, and theirs quote what the provider sent.
 */
const nodeModules: Plugin = {
  name: "node-modules",
  setup(bundler) {
    bundler.onResolve({ filter: /^[a-z:_]+$/ }, ({ path, kind }) =>
      kind === "require-call" && isBuiltin(path)
        ? { path: path.replace("node:", ""), namespace: "node" }
        : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "node" }, ({ path }) => {
      const builtin = `process.getBuiltinModule("node:${path}")`;
      return {
        contents: `module.exports = ${path === "util" ? `{ ...${builtin}, debuglog: () => () => {} }` : builtin};`,
      };
    });
  },
};

/**
 * Bundles one Worker as it is deployed, with the adopter's catalog compiled in. What it loads with `import()` becomes
 * modules of its own, which workerd parses only then.
 */
export async function bundleWorker(
  entry: string,
  outfile: string,
  { catalog, plugins = [] }: { catalog?: Catalog; plugins?: Plugin[] } = {},
): Promise<string> {
  rmSync(partsOf(outfile), { recursive: true, force: true });
  await build({
    entryPoints: { [basename(outfile, ".js")]: entry },
    outdir: dirname(outfile),
    splitting: true,
    chunkNames: `${basename(partsOf(outfile))}/[name]-[hash]`,
    bundle: true,
    format: "esm",
    target: "es2024",
    conditions: ["workerd", "worker", "browser"],
    external: ["cloudflare:*", "node:*"],
    define: { GATEHOUSE_CATALOG: JSON.stringify(catalog ?? {}) },
    // Names stay, so that a logged stack frame can be read.
    minifyWhitespace: true,
    minifySyntax: true,
    plugins: [englishZod, nodeModules, ...plugins],
    logLevel: "warning",
  });
  return outfile;
}

export async function bundleWorkers(directory: string, catalog?: Catalog): Promise<Bundles> {
  const [api = "", consumer = ""] = await Promise.all(
    workerNames.map((worker) =>
      bundleWorker(join(packageRoot, wranglerConfig(worker).main), join(directory, worker, "index.js"), {
        catalog,
      }),
    ),
  );
  return { api, consumer };
}

/** The console and the reference page, as static assets in the adopter's brand. */
export async function buildConsole(
  outdir: string,
  branding: Branding = { catalog: defaultCatalog },
): Promise<string> {
  const source = join(packageRoot, "src/console");
  rmSync(outdir, { recursive: true, force: true });
  cpSync(join(source, "public"), outdir, { recursive: true });
  await build({
    entryPoints: {
      console: join(source, "main.tsx"),
      reference: join(source, "reference/main.tsx"),
      styles: join(source, "styles/index.css"),
    },
    outdir: join(outdir, "assets"),
    bundle: true,
    format: "esm",
    target: "es2022",
    minify: true,
    define: { BRAND: JSON.stringify(branding.catalog.brand) },
    // Set here, because esbuild ignores a tsconfig.json under node_modules.
    jsx: "automatic",
    jsxImportSource: "preact",
    logLevel: "warning",
  });
  applyBrand(outdir, branding);
  return outdir;
}
