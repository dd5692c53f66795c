// The provider's POST carries none of our cookies, and the redirect that follows it does. So a checked answer waits
// in D1 for a browser that has both the cookie of the request and the code that the POST was given.

import { eq } from "drizzle-orm";
import { sameConnection } from "../../../core/require-sso.ts";
import { sha256 } from "../../../crypto/hash.ts";
import { sealForLink, unsealFromLink } from "../../../crypto/seal.ts";
import { newToken } from "../../../crypto/tokens.ts";
import type { Step } from "../../../db/batch.ts";
import { Guard, write } from "../../../db/batch.ts";
import { samlAnswers } from "../../../db/schema.ts";
import { none, owned } from "../../../db/sql.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { MINUTE } from "../../../runtime/time.ts";
import { SsoFailure } from "../identity/failure.ts";
import type { Claims, Identity } from "../identity/identity.ts";
import type { Reason } from "../identity/reasons.ts";
import type { SamlConnection } from "./connection.ts";

/** Longer than a request's cookie lasts, after which nobody could claim a second answer. */
const KEPT = 15 * MINUTE;
const FAILURE = "saml_failure";

/** Returns the query for the callback. */
export async function keepAnswer(
  ctx: Scoped,
  connection: SamlConnection,
  requestId: string,
  identity: Identity,
): Promise<Record<string, string>> {
  const { secret, hash } = newToken("gate_saml_");
  const answer = owned(ctx, samlAnswers, eq(samlAnswers.request_id, requestId));
  await write(ctx, [
    sameConnection(ctx, connection),
    new Guard(none(samlAnswers, answer), () => new SsoFailure("response_replayed")),
    ctx.db.insert(samlAnswers).values({
      organization_id: ctx.organizationId,
      request_id: requestId,
      code_hash: hash,
      identity: { ...identity },
      expires_at: ctx.now + KEPT,
    }),
  ]);
  return { code: secret };
}

/** A refusal costs no write. What it said is anyone's words, unless it names the browser's own request. */
export async function sealRefusal(
  ctx: Scoped,
  { reason, said }: SsoFailure,
  requestId?: string,
): Promise<Record<string, string>> {
  return {
    failure: await sealForLink(ctx.config.keyring, `${ctx.organizationId}/${FAILURE}`, {
      reason,
      said,
      requestId,
    }),
  };
}

export async function claimAnswer(ctx: Scoped, requestId: string, returned: URL): Promise<Identity> {
  const owner = `${ctx.organizationId}/${FAILURE}`;
  const refusal = await unsealFromLink<{ reason: Reason; said: Claims; requestId?: string }>(
    ctx.config.keyring,
    owner,
    returned.searchParams.get("failure") ?? "",
  );
  if (refusal) throw new SsoFailure(refusal.reason, refusal.requestId === requestId ? refusal.said : {});
  const hash = sha256(returned.searchParams.get("code") ?? "");
  const [answer] = await ctx.db
    .update(samlAnswers)
    .set({ code_hash: null })
    .where(owned(ctx, samlAnswers, eq(samlAnswers.request_id, requestId), eq(samlAnswers.code_hash, hash)))
    .returning({ identity: samlAnswers.identity });
  if (!answer) throw new SsoFailure("sign_in_expired");
  return answer.identity as unknown as Identity;
}

export function voidAnswers(ctx: Scoped): Step {
  return ctx.db.update(samlAnswers).set({ code_hash: null }).where(owned(ctx, samlAnswers));
}
