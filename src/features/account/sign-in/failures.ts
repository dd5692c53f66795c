import { inOrganization, type Tenant } from "../../../core/actor.ts";
import { commit, retrying } from "../../../core/commit.ts";
import { readOrganization } from "../../../core/rows.ts";
import { read } from "../../../db/batch.ts";
import { suppressions, type User, wrongGuesses } from "../../../db/schema.ts";
import { openWindows, windowsOf } from "../../../delivery/windows.ts";
import { type Context, inBackground } from "../../../runtime/context.ts";
import { findAccounts } from "../credentials/accounts.ts";
import { guessesAt, WINDOW } from "../credentials/throttle.ts";

const WORTH_AN_EVENT = 5;

/** Happens after the answer: only a real account has an audit log, and the delay would give that away. */
export function noteFailedSignIn(outer: Context, user: User, reason: string): void {
  const ctx = inOrganization(outer, user.organization_id, { type: "anonymous" });
  inBackground(
    ctx,
    "Audit of a failed sign-in",
    retrying(() => record(ctx, user, reason)),
  );
}

async function record(ctx: Tenant, { id, email }: User, reason: string): Promise<void> {
  const [{ slug }, accounts] = await Promise.all([
    readOrganization(ctx),
    findAccounts(ctx, { email }, { limit: 2, onlyWithPassword: true }),
  ]);
  const fingerprint = `sign-in failures of ${id}`;
  const [guesses, announced] = await read(
    ctx,
    ctx.db
      .select()
      .from(wrongGuesses)
      .where(guessesAt(ctx, { email, slug, oneOfSeveral: accounts.length > 1 })),
    ctx.db.select().from(suppressions).where(windowsOf(ctx, fingerprint)),
  );
  const isNews = guesses.length >= WORTH_AN_EVENT && announced.length === 0;
  await commit(ctx, {
    action: "auth.sign_in_failed",
    target: id,
    after: { email, reason },
    steps: isNews ? openWindows(ctx, fingerprint, [{ rule_id: "", expires_at: ctx.now + WINDOW }]) : [],
    event: isNews && {
      name: "security.sign_in.repeated_failures",
      title: `${guesses.length} failed sign-ins for ${email}`,
      data: { user_id: id, ip: ctx.ip },
    },
  });
}
