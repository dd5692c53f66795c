// Cloudflare never shows a secret again. So each is written to this machine before it is uploaded,
// and a run that was cut short finishes with the same values.
import { type Cloudflare, connect } from "./cloudflare.ts";
import { UserError, type WorkerName } from "./project.ts";
import {
  newSealingKey,
  newSecrets,
  nextSealingVersion,
  readState,
  sealingVersions,
  statePath,
  writeState,
} from "./state.ts";
import type { Target } from "./target.ts";

type Values = Record<string, string>;

const NO_WORKER_CODES = [10007, 10090];

async function secretNames(cloudflare: Cloudflare, target: Target): Promise<Record<WorkerName, string[]>> {
  async function namesIn(worker: WorkerName): Promise<string[]> {
    const secrets = await cloudflare
      .call<{ name: string }[]>(
        `GET /accounts/{account}/workers/scripts/${target.workerName(worker)}/secrets`,
      )
      .catch((error) => (NO_WORKER_CODES.includes(error.code) ? [] : Promise.reject(error)));
    return secrets.map(({ name }) => name);
  }
  return { api: await namesIn("api"), consumer: await namesIn("consumer") };
}

/** The secrets that each Worker lacks. One that is set is never among them. */
export async function missingSecrets(
  cloudflare: Cloudflare,
  target: Target,
): Promise<Record<WorkerName, Values>> {
  const present = await secretNames(cloudflare, target);
  const kept = readState<Values>(target.secretsFile) ?? {};
  const { OPERATOR_TOKEN, SERVICE_TOKEN, LIFECYCLE_SECRET } = newSecrets();
  for (const [name, value] of Object.entries({ OPERATOR_TOKEN, SERVICE_TOKEN })) {
    if (!present.api.includes(name)) kept[name] ??= value;
  }
  const signing = target.project.catalog.lifecycle_url ? ["LIFECYCLE_SECRET"] : [];
  for (const name of signing) if (!present.consumer.includes(name)) kept[name] ??= LIFECYCLE_SECRET;

  // Only the API seals, so a version that reached the consumer alone has sealed nothing and can be skipped.
  let versions = sealingVersions(present.api);
  if (versions.length === 0) versions = sealingVersions(Object.keys(kept));
  if (versions.length === 0) {
    versions = [nextSealingVersion(present.consumer)];
    kept[`SEALING_KEY_${versions[0]}`] = newSealingKey();
  }
  const sealing = versions.map((version) => `SEALING_KEY_${version}`);

  const lacking = (worker: WorkerName, needed: string[]) =>
    Object.fromEntries(
      needed
        .filter((name) => !present[worker].includes(name))
        .map((name) => [name, kept[name] ?? lost(target, name)]),
    );
  const missing = {
    api: lacking("api", ["OPERATOR_TOKEN", "SERVICE_TOKEN", ...sealing]),
    consumer: lacking("consumer", [...signing, ...sealing]),
  };
  if (Object.keys(kept).length > 0) writeState(target.secretsFile, kept);
  return missing;
}

function lost(target: Target, name: string): never {
  throw new UserError(
    `The API Worker has ${name} and the consumer does not. A new value would not open what is sealed. Put the original in ${statePath(target.secretsFile)}, and run this again.`,
  );
}

/** Adds the next sealing key, to the consumer first: it has to open whatever the API seals. */
export async function addSealingKey(target: Target): Promise<number> {
  const kept = readState<Values>(target.secretsFile) ?? {};
  const names = Object.values(await secretNames(await connect(target), target)).flat();
  if (names.length === 0)
    throw new UserError(`Nothing is deployed to ${target.label}. Run gatehouse deploy first.`);
  const version = nextSealingVersion([...names, ...Object.keys(kept)]);
  const [name, value] = [`SEALING_KEY_${version}`, newSealingKey()];
  writeState(target.secretsFile, { ...kept, [name]: value });
  for (const worker of ["consumer", "api"] as const) {
    await target.wrangler.run(["secret", "put", name, "--name", target.workerName(worker)], value);
  }
  return version;
}
