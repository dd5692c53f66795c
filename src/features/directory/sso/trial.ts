// A test sign-in. It goes as far as a real one, and then reports what would happen instead of doing it.

import type { Policy } from "../../../access/records.ts";
import type { Tenant } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import { sameConnection } from "../../../core/require-sso.ts";
import { type SsoConnection, ssoConnections } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import type { SsoTrial } from "../../../db/values.ts";
import { iso } from "../../../runtime/time.ts";
import { SsoFailure } from "../identity/failure.ts";
import type { Claims, Identity } from "../identity/identity.ts";
import { placeFor } from "./linking.ts";

const [MOST_CLAIMS, LONGEST_VALUE] = [50, 300];
/** They tell an admin nothing. */
const PLUMBING = ["nonce", "at_hash", "c_hash", "s_hash", "jti", "sid", "aio", "rh", "uti"];

export async function recordTrial(
  ctx: Tenant,
  policy: Policy,
  connection: SsoConnection,
  identifying: Promise<Identity>,
): Promise<void> {
  const trial: SsoTrial = {
    tested_at: iso(ctx.now),
    outcome: "fails",
    email: null,
    reason: null,
    message: null,
    claims: {},
  };
  try {
    const identity = await identifying;
    Object.assign(trial, { email: identity.email ?? null, claims: shown(identity.claims) });
    trial.outcome = (await placeFor(ctx, policy, connection, identity)).outcome;
  } catch (error) {
    if (!(error instanceof SsoFailure)) throw error;
    Object.assign(trial, {
      reason: error.reason,
      message: error.message,
      claims: { ...trial.claims, ...shown(error.said) },
    });
  }
  await commit(ctx, {
    action: "sso.tested",
    after: { outcome: trial.outcome, reason: trial.reason },
    steps: [
      sameConnection(ctx, connection),
      ctx.db.update(ssoConnections).set({ last_trial: trial }).where(owned(ctx, ssoConnections)),
    ],
  });
}

function shown(claims: Claims): Record<string, string> {
  const told = Object.entries(claims).filter(
    ([name, value]) => value !== undefined && !PLUMBING.includes(name),
  );
  const cut = (text: string) => text.slice(0, LONGEST_VALUE).toWellFormed();
  return Object.fromEntries(
    told
      .slice(0, MOST_CLAIMS)
      .map(([name, value]) => [cut(name), cut(typeof value === "string" ? value : JSON.stringify(value))]),
  );
}
