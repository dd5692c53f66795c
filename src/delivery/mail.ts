import { catalog } from "../catalog.ts";
import type { Scoped } from "../runtime/context.ts";
import { log } from "../runtime/log.ts";
import { atMost, MINUTE, SECOND } from "../runtime/time.ts";
import type { Letter } from "./letter.ts";
import { renderLetter } from "./letter.ts";
import type { Allowance } from "./mail-allowance.ts";
import { AllowanceUsed, reserveMail } from "./mail-allowance.ts";
import type { Outcome } from "./provider.ts";
import { TIMEOUT } from "./schedule.ts";
import { clip } from "./text.ts";

export interface Mail {
  to: string;
  letter: Letter;
  headers?: Record<string, string>;
}

/** These lift by themselves, but not within minutes: a soft bounce suppresses an address for a day. */
const SLOW_TO_PASS = /^E_(?:RECIPIENT_SUPPRESSED|DAILY_LIMIT_EXCEEDED)$/;
const SLOW_WAIT = 30 * MINUTE;
/** Faults in the message or its addresses. Any other may pass, and is retried. */
const PERMANENT = /^E_(?:RECIPIENT_|SENDER_|VALIDATION_|FIELD_|TOO_MANY_|CONTENT_|HEADER)/;

/** Sends through the `send_email` binding, one message for each recipient, within the day's allowance. */
export async function sendMail(ctx: Scoped, kind: Allowance, mails: Mail[]): Promise<Outcome> {
  const to = mails.map((mail) => mail.to);
  const target = to.join(", ");
  const giveBack = await reserveMail(ctx, kind, to).catch((error) => {
    if (error instanceof AllowanceUsed) return error;
    throw error;
  });
  if (giveBack instanceof AllowanceUsed) return { result: "failed", target, error: giveBack.message };

  const outcomes = await Promise.all(
    mails.map(async (mail) => ({ to: mail.to, ...(await sendOne(ctx, mail)) })),
  );
  const missed = outcomes.filter(({ result }) => result !== "delivered");
  if (missed.length > 0) await giveBack(missed.length).catch(() => {});
  const { result, error, retryAfter } = missed.find(({ result }) => result === "retry") ??
    missed[0] ?? { result: "delivered" };
  const lines = (missed.length > 0 ? missed : outcomes).map(
    (one) => `${one.to}: ${one.error ?? one.excerpt}`,
  );
  const reached = outcomes.flatMap((one) => (one.result === "delivered" ? one.to : []));
  return { result, error, retryAfter, target, excerpt: clip(lines.join("\n"), 2000), reached };
}

async function sendOne(ctx: Scoped, { to, letter, headers }: Mail): Promise<Outcome> {
  const from = { name: catalog.product_name, email: ctx.config.mailFrom };
  try {
    const sent = await atMost(
      TIMEOUT,
      ctx.env.EMAIL.send({ from, to: [to], headers, ...renderLetter(letter, ctx.config.publicUrl) }),
    );
    if (sent) return { result: "delivered", excerpt: sent.messageId };
    return { result: "retry", error: `No answer within ${TIMEOUT / SECOND} seconds.` };
  } catch (refusal) {
    const code = refusal instanceof Error && "code" in refusal ? String(refusal.code) : "no code";
    if (code === "E_DAILY_LIMIT_EXCEEDED")
      log("error", "The Cloudflare account's daily mail quota is used up", { request_id: ctx.requestId });
    const error = `The mail service refused the message (${code}).`;
    if (SLOW_TO_PASS.test(code)) return { result: "retry", error, retryAfter: SLOW_WAIT };
    return { result: PERMANENT.test(code) ? "failed" : "retry", error };
  }
}
