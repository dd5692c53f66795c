// The keys that sign ID tokens are made when they are first needed.

import type { SQL } from "drizzle-orm";
import { eq } from "drizzle-orm";
import { calculateJwkThumbprint, exportJWK, generateKeyPair, type JWK } from "jose";
import { commit } from "../../../core/commit.ts";
import { asDeployment, DEPLOYMENT_ID } from "../../../core/deployment.ts";
import { stillExists } from "../../../core/guards.ts";
import { seal, unseal } from "../../../crypto/seal.ts";
import { signingKeys } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import { found } from "../../../http/errors.ts";
import type { Context } from "../../../runtime/context.ts";
import { DAY } from "../../../runtime/time.ts";

/** The one algorithm that every OpenID Connect client has to take. */
export const SIGNING_ALGORITHM: string = "RS256";

/** So that an app can still sign out with an ID token that it signed. */
const KEPT_AFTER_RETIRING = 30 * DAY;

type SigningKey = typeof signingKeys.$inferSelect;
const deployment = { organizationId: DEPLOYMENT_ID };
const roles = ["current", "next"] as const;

async function draftSigningKey(ctx: Context, role: SigningKey["role"]): Promise<SigningKey> {
  const pair = await generateKeyPair(SIGNING_ALGORITHM, { extractable: true });
  const jwk = await exportJWK(pair.publicKey);
  const id = await calculateJwkThumbprint(jwk);
  return {
    id,
    organization_id: DEPLOYMENT_ID,
    role,
    public_key: { ...jwk, kid: id, alg: SIGNING_ALGORITHM, use: "sig" },
    private_key: await seal(ctx.config.keyring, id, await exportJWK(pair.privateKey)),
    expires_at: null,
  };
}

async function readSigningKeys(ctx: Context): Promise<SigningKey[]> {
  const all = () => ctx.db.select().from(signingKeys).where(owned(deployment, signingKeys));
  const stored = await all();
  const missing = roles.filter((role) => !stored.some((key) => key.role === role));
  if (missing.length === 0) return stored;
  // Of several isolates that get here at once, one's keys are kept.
  await ctx.db
    .insert(signingKeys)
    .values(await Promise.all(missing.map((role) => draftSigningKey(ctx, role))))
    .onConflictDoNothing();
  return all();
}

export async function publicKeys(ctx: Context): Promise<{ keys: JWK[] }> {
  return { keys: (await readSigningKeys(ctx)).map((key) => key.public_key) };
}

export async function currentSigningKey(ctx: Context): Promise<{ id: string; jwk: JWK }> {
  const { id, private_key } = found(
    (await readSigningKeys(ctx)).find(({ role }) => role === "current"),
    "signing key",
  );
  return { id, jwk: await unseal(ctx.config.keyring, id, private_key) };
}

/** The next key takes over. With `revoke`, every key so far is dropped instead. Returns the id of the one that signs now. */
export async function rotateSigningKey(outer: Context, { revoke }: { revoke?: boolean }): Promise<string> {
  const ctx = asDeployment(outer, { type: "operator" });
  const having = (role: (typeof roles)[number], condition?: SQL) =>
    owned(ctx, signingKeys, eq(signingKeys.role, role), condition);
  const waiting = revoke ? undefined : await ctx.db.select().from(signingKeys).where(having("next")).get();
  const current = waiting ?? (await draftSigningKey(ctx, "current"));
  await commit(ctx, {
    action: "signing_key.rotated",
    after: { key_id: current.id, revoke },
    steps: [
      waiting && stillExists(signingKeys, having("next", eq(signingKeys.id, waiting.id))),
      revoke && ctx.db.delete(signingKeys).where(owned(ctx, signingKeys)),
      ctx.db
        .update(signingKeys)
        .set({ role: null, expires_at: ctx.now + KEPT_AFTER_RETIRING })
        .where(having("current")),
      waiting
        ? ctx.db.update(signingKeys).set({ role: "current" }).where(having("next"))
        : ctx.db.insert(signingKeys).values(current),
      ctx.db.insert(signingKeys).values(await draftSigningKey(ctx, "next")),
    ],
  });
  return current.id;
}
