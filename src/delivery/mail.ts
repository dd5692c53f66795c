import { eq, sql } from "drizzle-orm";
import { catalog } from "../catalog.ts";
import { mailUsage } from "../db/schema.ts";
import { owned } from "../db/sql.ts";
import type { Scoped } from "../runtime/context.ts";
import { atMost, DAY, SECOND } from "../runtime/time.ts";
import { type Letter, renderLetter } from "./letter.ts";
import type { Outcome } from "./provider.ts";
import { TIMEOUT } from "./schedule.ts";

type Allowance = typeof mailUsage.$inferSelect.kind;

/** Faults in the message or its addresses. Any other may pass, and is retried. */
const PERMANENT = /^E_(?:RECIPIENT_|SENDER_|VALIDATION_|FIELD_|TOO_MANY_|CONTENT_|HEADER)/;

/** Sends through the `send_email` binding, within the organization's allowance for the UTC day. */
export async function sendMail(ctx: Scoped, kind: Allowance, to: string[], letter: Letter): Promise<Outcome> {
  const target = to.join(", ");
  if (!(await reserve(ctx, kind, to.length))) {
    const error = `The organization has used its ${ctx.config.mailDailyLimit} mails for today (UTC).`;
    return { result: "failed", target, error };
  }
  try {
    const from = { name: catalog.product_name, email: ctx.config.mailFrom };
    const sent = await atMost(TIMEOUT, ctx.env.EMAIL.send({ from, to, ...renderLetter(letter) }));
    if (sent) return { result: "delivered", target, excerpt: sent.messageId };
    return { result: "retry", target, error: `No answer within ${TIMEOUT / SECOND} seconds.` };
  } catch (error) {
    await ctx.db
      .update(mailUsage)
      .set({ sent: sql`max(0, sent - ${to.length})` })
      .where(owned(ctx, mailUsage, eq(mailUsage.kind, kind)));
    const code = error instanceof Error && "code" in error ? String(error.code) : "no code";
    if (code.startsWith("E_RECIPIENT_") && to.length > 1) return sendToEach(ctx, kind, to, letter);
    return {
      result: PERMANENT.test(code) ? "failed" : "retry",
      target,
      error: `The mail service refused the message (${code}).`,
    };
  }
}

/** One address that has bounced fails the whole message, and must not silence the others. */
async function sendToEach(ctx: Scoped, kind: Allowance, to: string[], letter: Letter): Promise<Outcome> {
  const outcomes = await Promise.all(to.map((address) => sendMail(ctx, kind, [address], letter)));
  const decisive = (["retry", "delivered"] as const)
    .map((wanted) => outcomes.find(({ result }) => result === wanted))
    .find(Boolean);
  const excerpt = outcomes.flatMap(({ target, error }) => (error ? `${target}: ${error}` : [])).join("\n");
  return { result: "failed", ...(decisive ?? outcomes[0]), target: to.join(", "), excerpt };
}

async function reserve(ctx: Scoped, kind: Allowance, count: number): Promise<boolean> {
  if (count > ctx.config.mailDailyLimit) return false;
  const day = Math.floor(ctx.now / DAY);
  const total = sql`case when day = ${day} then sent else 0 end + ${count}`;
  const reserved = await ctx.db
    .insert(mailUsage)
    .values({ organization_id: ctx.organizationId, kind, day, sent: count })
    .onConflictDoUpdate({
      target: [mailUsage.organization_id, mailUsage.kind],
      set: { day, sent: total },
      setWhere: sql`${total} <= ${ctx.config.mailDailyLimit}`,
    })
    .returning({ sent: mailUsage.sent });
  return reserved.length > 0;
}
