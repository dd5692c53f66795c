import { eq, lt, sql } from "drizzle-orm";
import { Secret, TOTP } from "otpauth";
import { catalog } from "../../../catalog.ts";
import { isUser } from "../../../core/rows.ts";
import { hmacSha256 } from "../../../crypto/hash.ts";
import { randomString } from "../../../crypto/random.ts";
import { seal, unseal } from "../../../crypto/seal.ts";
import { Guard, type Step } from "../../../db/batch.ts";
import { type User, users } from "../../../db/schema.ts";
import { owned, some } from "../../../db/sql.ts";
import type { Scoped } from "../../../runtime/context.ts";

export function newTotp(email: string): { secret: string; uri: string } {
  const totp = new TOTP({ issuer: catalog.product_name, label: email, secret: new Secret({ size: 20 }) });
  return { secret: totp.secret.base32, uri: totp.toString() };
}

/** The 30-second step that the code belongs to, if that is within one step of `now`. */
export function totpStep(secret: string, code: string, now: number): number | undefined {
  const totp = new TOTP({ secret });
  const drift = totp.validate({ token: code, timestamp: now, window: 1 });
  return drift === null ? undefined : totp.counter({ timestamp: now }) + drift;
}

export function newBackupCodes(secret: string): { codes: string[]; hashes: string[] } {
  const digits = Array.from({ length: 10 }, () => randomString("0123456789", 10));
  return {
    codes: digits.map((code) => `${code.slice(0, 4)}-${code.slice(4, 8)}-${code.slice(8)}`),
    hashes: digits.map((code) => backupHash(secret, code)),
  };
}

// Keyed by a sealed secret: a copy of the database cannot be searched, and resealing changes nothing.
function backupHash(secret: string, digits: string): string {
  return hmacSha256(Secret.fromBase32(secret).bytes, `backup:${digits}`).toHex();
}

/** Replaces a member's backup codes. Without a TOTP secret to key them, they get a secret of their own. */
export async function stageBackupCodes(ctx: Scoped, user: User): Promise<{ codes: string[]; step: Step }> {
  const { keyring } = ctx.config;
  const secret = user.totp_secret
    ? await unseal<string>(keyring, user.id, user.totp_secret)
    : new Secret().base32;
  const backup_secret = user.totp_secret ? null : await seal(keyring, user.id, secret);
  const { codes, hashes } = newBackupCodes(secret);
  return {
    codes,
    step: ctx.db.update(users).set({ backup_secret, backup_codes: hashes }).where(isUser(ctx, user.id)),
  };
}

/** The steps that use up a TOTP or backup code, or undefined if it is wrong. In a race one request gets past them. */
export async function spendCode(
  ctx: Scoped,
  user: User,
  code: string,
  alreadyUsed: () => Error,
): Promise<Step[] | undefined> {
  const sealed = user.totp_secret ?? user.backup_secret;
  if (sealed === null) return undefined;
  const secret = await unseal<string>(ctx.config.keyring, user.id, sealed);
  const enrolled = owned(
    ctx,
    users,
    eq(users.id, user.id),
    sql`coalesce(totp_secret, backup_secret) = ${sealed}`,
  );

  const step = user.totp_secret === null ? undefined : totpStep(secret, code, ctx.now);
  if (step !== undefined && step > user.totp_last_step) {
    return [
      new Guard(some(users, sql`${enrolled} and ${lt(users.totp_last_step, step)}`), alreadyUsed),
      ctx.db.update(users).set({ totp_last_step: step }).where(enrolled),
    ];
  }

  const hash = backupHash(secret, code);
  if (!user.backup_codes.includes(hash)) return undefined;
  const others = sql`(select json_group_array(value) from json_each(backup_codes) where value != ${hash})`;
  return [
    new Guard(some(users, sql`${enrolled} and instr(backup_codes, ${hash})`), alreadyUsed),
    ctx.db.update(users).set({ backup_codes: others }).where(enrolled),
  ];
}
