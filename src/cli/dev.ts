import { randomBytes } from "node:crypto";
import { watchFile } from "node:fs";
import { stripVTControlCharacters } from "node:util";
import { Log, LogLevel, type Miniflare, type V4SharedOptions } from "miniflare";
import { createClient } from "../client/index.ts";
import { buildConsole, bundleWorkers } from "./build.ts";
import { devRegistryFor } from "./dev-registry.ts";
import { invalid, loadProject, type Project, UserError, workerNames, wranglerConfig } from "./project.ts";
import { runBeside } from "./run-beside.ts";
import { claimPort, HOST, migrate, runtimeOptions, startRuntime, workerOptions } from "./runtime.ts";
import { type Credentials, localSecrets, readState, type Secrets, statePath, writeState } from "./state.ts";
import { shellFaults, shellVariables, shellWarnings } from "./variables.ts";

/** Mail is written to files instead of being sent. This shows where, and leaves out the queue's chatter. */
class MailAndWarnings extends Log {
  override logWithLevel(level: LogLevel, message: string): void {
    if (level <= LogLevel.WARN || message.includes("send_email"))
      console.log(stripVTControlCharacters(message));
  }
}

interface Options {
  port?: string;
  /** The product's own dev server, to start once Gatehouse is up. */
  command?: string;
}

export async function dev({ port: portFlag, command }: Options): Promise<void> {
  const project = loadProject();
  const faults = shellFaults();
  if (faults.length > 0) throw invalid("A variable in the shell", faults);
  for (const warning of shellWarnings()) console.log(warning);
  const port = await claimPort(wantedPort(portFlag));
  const url = `http://${HOST}:${port}`;
  const vars = { ...project.vars, PUBLIC_URL: url, ...shellVariables() };
  const bundles = await bundleWorkers(statePath("build"), project.catalog);
  const assets = await buildConsole(statePath("build/console"), project);

  const workers = () =>
    workerNames.map((worker) => ({
      ...workerOptions(
        worker,
        bundles[worker],
        { ...vars, ...localSecrets() },
        { assets, catalog: project.catalog },
      ),
      // A product's binding finds the API Worker by the name that it is deployed under.
      name: wranglerConfig(worker).name,
      unsafeRegisterWorker: worker === "api",
    }));
  const options: V4SharedOptions = {
    port,
    unsafeDevRegistryPath: devRegistryFor(wranglerConfig("api").name),
    resourcePersistencePath: statePath("data"),
    resourceTmpPath: statePath("tmp"),
    log: new MailAndWarnings(LogLevel.INFO),
    handleStructuredLogs: ({ message }) => console.log(message),
  };
  const runtime = await startRuntime(workers(), options);
  try {
    await migrate(runtime);
    const stored = readState<Credentials>("credentials.json");
    const demo = stored ?? (await createDemo(url, localSecrets(), project));
    const credentials = { ...demo, url, lifecycle_secret: localSecrets().LIFECYCLE_SECRET };
    await runScheduledJob(runtime);
    writeState("credentials.json", credentials);
    console.log(greeting({ ...credentials, url: new URL(vars.PUBLIC_URL).origin }));
    if (command) runBeside(command, credentials);
  } catch (error) {
    await runtime.dispose();
    throw error;
  }
  setInterval(() => runScheduledJob(runtime).catch(console.error), 60_000);
  // Takes up a key that `gatehouse rotate-key` adds.
  watchFile(statePath("secrets.json"), { interval: 500 }, () =>
    runtime.setOptions(runtimeOptions(workers(), options)),
  );
}

function wantedPort(flag: string | undefined): number {
  const text = flag ?? (process.env.PORT || "8787");
  const port = text.trim() ? Number(text) : Number.NaN;
  if (!Number.isInteger(port) || port < 0 || port > 65535)
    throw new UserError(`${flag === undefined ? "PORT" : "--port"} must be a number up to 65535.`);
  return port;
}

async function runScheduledJob(runtime: Miniflare): Promise<void> {
  await (await runtime.getWorker()).scheduled();
}

async function createDemo(url: string, secrets: Secrets, { catalog }: Project): Promise<Credentials> {
  const slug = `demo-${randomBytes(3).toString("hex")}`;
  const admin = { email: `${slug}@example.com`, password: randomBytes(12).toString("base64url") };
  const plan = "enterprise" in catalog.plans ? "enterprise" : (Object.keys(catalog.plans).at(-1) ?? "");
  const { api_key } = await createClient({ url, token: secrets.OPERATOR_TOKEN }).call(
    "POST /api/operator/organizations",
    {
      body: { name: "Demo", slug, plan, admin: { ...admin, display_name: "Demo admin" } },
    },
  );
  return {
    url,
    ...admin,
    api_key,
    operator_token: secrets.OPERATOR_TOKEN,
    service_token: secrets.SERVICE_TOKEN,
  };
}

function greeting({ url, email, password, api_key }: Credentials): string {
  return `
Gatehouse is running at ${url}

  Console    ${url}/
  Reference  ${url}/docs
  Email      ${email}
  Password   ${password}

  curl ${url}/api/user/profile -H "Authorization: Bearer ${api_key}"

These and the operator and service tokens are in ${statePath("credentials.json")}
`;
}
