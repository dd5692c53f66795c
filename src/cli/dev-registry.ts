// Wrangler's dev registry: a folder in which each local Worker leaves its address, so that bindings find it.
import { accessSync, constants, existsSync, mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { getWorkerRegistry, resolveDevRegistryPath } from "miniflare";

/** The folder, for a Worker of this name to join. Undefined where it cannot be written. */
export function devRegistryFor(name: string): string | undefined {
  const path = resolveDevRegistryPath(process.env.WRANGLER_REGISTRY_PATH || join(wranglerHome(), "registry"));
  try {
    mkdirSync(path, { recursive: true });
    accessSync(path, constants.W_OK);
  } catch {
    console.log(`Service bindings cannot reach this run, because ${path} cannot be written.`);
    return undefined;
  }
  if (name in getWorkerRegistry(path)) {
    console.log(
      `Service bindings go to another local Worker named ${name}. This run takes over within 90 seconds of that one's end.`,
    );
  }
  return path;
}

/** Wrangler does not export its rule. */
function wranglerHome(): string {
  const legacy = join(homedir(), ".wrangler");
  if (existsSync(legacy)) return legacy;
  const usual: Record<string, string> = {
    darwin: join(homedir(), "Library/Preferences"),
    win32: join(process.env.APPDATA || join(homedir(), "AppData/Roaming"), "xdg.config"),
  };
  return join(
    process.env.XDG_CONFIG_HOME || usual[process.platform] || join(homedir(), ".config"),
    ".wrangler",
  );
}
