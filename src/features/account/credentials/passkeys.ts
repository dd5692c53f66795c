// Asking for a passkey, and checking its answer. A challenge is sealed instead of stored,
// so anyone can have one without a write. It is written down only once it is used.
import { eq, lt, type SQL } from "drizzle-orm";
import { sha256 } from "../../../crypto/hash.ts";
import { sealForLink, unsealFromLink } from "../../../crypto/seal.ts";
import { Guard, type Step } from "../../../db/batch.ts";
import { type Passkey, passkeys, spentChallenges } from "../../../db/schema.ts";
import { none, owned, some } from "../../../db/sql.ts";
import { ApiError, type CredentialDescriptor } from "../../../http/errors.ts";
import type { Context, Scoped } from "../../../runtime/context.ts";
import { MINUTE } from "../../../runtime/time.ts";
import type { Assertion } from "./passkey-fields.ts";
import { asBytes, challengeIn, relyingParty } from "./relying-party.ts";

const LIFETIME = 10 * MINUTE;
const UNBACKED =
  "This passkey was added through a single sign-on that has since been unlinked. Use it once after your password, a password reset or single sign-on, and it works alone again.";

/** A challenge answers only what it was made for: signing in, or proof for the key or sign-in with this hash. */
export type Purpose = "sign-in" | `proof:${string}`;

export type Backer = Passkey["backed_by"];

export interface Answered {
  answer: Assertion;
  purpose: Purpose;
  /** Whose word came with it as the first factor, and backs the passkey from now on. Without one, it stands alone. */
  after?: Exclude<Backer, "nobody">;
}

export interface RequestOptions {
  challenge: string;
  rpId: string;
  timeout: number;
  userVerification: "required";
  allowCredentials: CredentialDescriptor[];
}

export function passkeysOf(ctx: Scoped, userId: string, condition?: SQL): SQL {
  return owned(ctx, passkeys, eq(passkeys.user_id, userId), condition);
}

export function findPasskey(ctx: Scoped, userId: string, { id }: Assertion): Promise<Passkey | undefined> {
  return ctx.db
    .select()
    .from(passkeys)
    .where(passkeysOf(ctx, userId, eq(passkeys.credential_id, id)))
    .get();
}

export async function credentialsOf(ctx: Scoped, userId: string): Promise<CredentialDescriptor[]> {
  const rows = await ctx.db
    .select({ id: passkeys.credential_id, transports: passkeys.transports })
    .from(passkeys)
    .where(passkeysOf(ctx, userId));
  return rows.map((row) => ({ type: "public-key", ...row }));
}

export async function requestOptions(
  { config, now }: Context,
  purpose: Purpose,
  allowCredentials: CredentialDescriptor[],
): Promise<RequestOptions> {
  return {
    challenge: asBytes(await sealForLink(config.keyring, `passkey:${purpose}`, now + LIFETIME)),
    rpId: relyingParty(config).id,
    timeout: LIFETIME / 2,
    userVerification: "required",
    allowCredentials,
  };
}

/** The steps that use up an answer of one of this member's passkeys, or undefined if it is wrong. In a race one request gets past them. */
export async function spendAssertion(
  ctx: Scoped,
  userId: string,
  { answer, purpose, after }: Answered,
  alreadyUsed: () => Error,
): Promise<Step[] | undefined> {
  const challenge = challengeIn(answer);
  const expires_at = await unsealFromLink<number>(ctx.config.keyring, `passkey:${purpose}`, challenge);
  if (expires_at === undefined || expires_at <= ctx.now) return undefined;
  // An authenticator that was told which passkey to use may leave the handle out.
  if (answer.response.userHandle && answer.response.userHandle !== asBytes(userId)) return undefined;

  const passkey = await findPasskey(ctx, userId, answer);
  if (!passkey) return undefined;
  const { checkAssertion } = await import("./webauthn.ts");
  const counter = await checkAssertion(ctx.config, answer, asBytes(challenge), passkey);
  if (counter === undefined) return undefined;
  const backed_by = passkey.backed_by === "member" ? "member" : (after ?? passkey.backed_by);
  if (backed_by === "nobody")
    throw new ApiError(purpose === "sign-in" ? "invalid_passkey" : "wrong_passkey", UNBACKED);

  // Many authenticators always count 0, so only the challenge stops a replay.
  const hash = sha256(challenge);
  const isBehind = counter === 0 ? eq(passkeys.counter, 0) : lt(passkeys.counter, counter);
  const row = owned(
    ctx,
    passkeys,
    eq(passkeys.id, passkey.id),
    eq(passkeys.backed_by, passkey.backed_by),
    isBehind,
  );
  return [
    new Guard(none(spentChallenges, eq(spentChallenges.hash, hash)), alreadyUsed),
    new Guard(some(passkeys, row), alreadyUsed),
    ctx.db.insert(spentChallenges).values({ hash, expires_at }),
    ctx.db.update(passkeys).set({ counter, backed_by, last_used_at: ctx.now }).where(row),
  ];
}
