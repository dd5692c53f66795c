// The operator's commands. Without --env they act on the local run.
import { setTimeout as sleep } from "node:timers/promises";
import { type Client, createClient, type Input } from "../client/index.ts";
import { UserError } from "./project.ts";
import { addSealingKey } from "./secrets.ts";
import {
  type Credentials,
  localSecrets,
  newSealingKey,
  nextSealingVersion,
  readState,
  type Secrets,
  statePath,
  writeState,
} from "./state.ts";
import { targetFor } from "./target.ts";

type Env = string | undefined;

export function operatorOf(env: Env): Client {
  const target = env === undefined ? undefined : targetFor(env);
  const local = readState<Credentials>("credentials.json");
  const url = target?.settings.public_url ?? local?.url;
  if (!url)
    throw new UserError("Nothing has run here yet. Start gatehouse dev, or name a deployment with --env.");
  const token = target
    ? (process.env.OPERATOR_TOKEN ?? readState<Secrets>(target.secretsFile)?.OPERATOR_TOKEN)
    : local?.operator_token;
  if (!token)
    throw new UserError(
      `Set OPERATOR_TOKEN. This machine has none for ${env} in ${statePath(target?.secretsFile ?? "")}.`,
    );
  const unreachable = () =>
    Promise.reject(new UserError(`Gatehouse does not answer at ${url}. Is it running?`));
  return createClient({ url, token, fetch: (...request) => fetch(...request).catch(unreachable) });
}

/** Takes an id or a slug. */
async function idOf(operator: Client, organization: string): Promise<{ id: string }> {
  if (organization.startsWith("org_")) return { id: organization };
  const [found] = (
    await operator.call("GET /api/operator/organizations", { query: { slug: organization || "-" } })
  ).data;
  if (!found) throw new UserError(`No organization has the slug ${organization}.`);
  return { id: found.id };
}

export async function createOrganization(
  env: Env,
  body: Input<"POST /api/operator/organizations">["body"],
): Promise<void> {
  const { organization, user, api_key } = await operatorOf(env).call("POST /api/operator/organizations", {
    body,
  });
  console.log(`Created ${organization.slug} (${organization.id}) on the ${organization.plan} plan.`);
  console.log(`An invitation is on its way to ${user.email}.`);
  console.log(`The admin's API key, shown only now: ${api_key}`);
}

export async function setPlan(
  env: Env,
  organization: string,
  body: Input<"PUT /api/operator/organizations/{id}">["body"],
): Promise<void> {
  const operator = operatorOf(env);
  const updated = await operator.call("PUT /api/operator/organizations/{id}", {
    params: await idOf(operator, organization),
    body,
  });
  console.log(
    `${updated.slug} is on the ${updated.plan} plan, billed ${updated.billing_period}, renewing ${updated.renewal_date}.`,
  );
}

export async function breakGlass(
  env: Env,
  organization: string,
  body: Input<"POST /api/operator/organizations/{id}/break-glass">["body"],
): Promise<void> {
  const operator = operatorOf(env);
  const now = await operator.call("POST /api/operator/organizations/{id}/break-glass", {
    params: await idOf(operator, organization),
    body,
  });
  const state = `The allowlist is ${now.allowlist_enabled ? "on" : "off"}, and single sign-on is ${now.require_sso ? "" : "not "}required.`;
  console.log(`${state} The organization's audit log shows what you did.`);
}

export async function rotateSigningKey(env: Env, body: { revoke: boolean }): Promise<void> {
  const { key_id } = await operatorOf(env).call("POST /api/operator/signing-keys/rotate", { body });
  console.log(
    `ID tokens are now signed with ${key_id}. ${body.revoke ? "Every earlier key is gone." : "The old key stays published for 30 days."}`,
  );
}

/** Old keys stay, so every row is readable throughout, and so is every backup. */
export async function rotateKey(env: Env): Promise<void> {
  const operator = operatorOf(env);
  // Fails before any change if the deployment is down or the token is wrong.
  await operator.call("GET /api/operator/organizations", { query: { limit: 1 } });
  const version = env === undefined ? addLocalSealingKey() : await addSealingKey(targetFor(env));
  console.log(`Added SEALING_KEY_${version}. Resealing…`);

  const totals = { resealed: 0, unreadable: 0 };
  let cursor: string | null = null;
  for (let waits = 0; ; ) {
    const step: Awaited<ReturnType<typeof resealFrom>> = await resealFrom(operator, cursor);
    if (step?.version !== version) {
      if (++waits > 60)
        throw new UserError("The Worker has not taken up the new key. Run this again once it has.");
      await sleep(1000);
      continue;
    }
    totals.resealed += step.resealed;
    totals.unreadable += step.unreadable;
    if (step.done) break;
    cursor = step.cursor;
  }
  console.log(`Resealed ${totals.resealed} values.`);
  if (totals.unreadable > 0)
    throw new UserError(
      `${totals.unreadable} values were sealed with a key that is missing, and stay as they are.`,
    );
}

/** Undefined while the Worker restarts with its new secret. */
function resealFrom(operator: Client, cursor: string | null) {
  const call = operator.call("POST /api/operator/reseal", { body: { cursor } });
  return call.catch((error) => (error instanceof UserError ? undefined : Promise.reject(error)));
}

function addLocalSealingKey(): number {
  const secrets = localSecrets();
  const version = nextSealingVersion(Object.keys(secrets));
  writeState("secrets.json", { ...secrets, [`SEALING_KEY_${version}`]: newSealingKey() });
  return version;
}
