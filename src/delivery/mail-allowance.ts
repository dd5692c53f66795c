// Cloudflare's mail quota is the whole account's. Each kind of mail is counted apart, so that none can use up another's.

import { and, eq, lte, sql } from "drizzle-orm";
import { sha256 } from "../crypto/hash.ts";
import { Guard, write } from "../db/batch.ts";
import { mailCounters } from "../db/schema.ts";
import { among, some } from "../db/sql.ts";
import type { MailKind } from "../db/values.ts";
import type { Scoped } from "../runtime/context.ts";
import { log } from "../runtime/log.ts";
import { DAY } from "../runtime/time.ts";

export type Allowance = MailKind | "alert" | "security" | "grave security" | "break-glass";

/** Anyone can have a reset mailed to a member, and a member can cause notices, so these count for each recipient. */
const PERSONAL: Allowance[] = ["reset", "notice", "lookup"];
const PER_RECIPIENT = 100;

/** Of the deployment's allowance, for one organization. */
const LARGEST_SHARE = 1 / 4;

export class AllowanceUsed extends Error {}

interface Counter {
  id: string;
  limit: number;
  refuse(): AllowanceUsed;
}

function countersFor(ctx: Scoped, kind: Allowance, to: string[]): Counter[] {
  const { mailDailyLimit, deploymentMailDailyLimit } = ctx.config;
  const counter = (whose: string, limit: number, ...scope: string[]): Counter => ({
    id: sha256([Math.floor(ctx.now / DAY), kind, ...scope].join(" ")),
    limit,
    refuse() {
      if (scope.length === 0) log("error", "MAIL_DEPLOYMENT_DAILY_LIMIT is reached", { kind, limit });
      return new AllowanceUsed(`The ${whose} has used its ${limit} mails for today (UTC).`);
    },
  });
  if (PERSONAL.includes(kind))
    return [counter("recipient", Math.min(PER_RECIPIENT, mailDailyLimit), ctx.organizationId, ...to)];
  return [
    counter(
      "organization",
      Math.min(mailDailyLimit, Math.ceil(deploymentMailDailyLimit * LARGEST_SHARE)),
      ctx.organizationId,
    ),
    counter("deployment", deploymentMailDailyLimit),
  ];
}

/** Counts all the recipients, or throws AllowanceUsed. Returns the function that gives back those not mailed. */
export async function reserveMail(
  ctx: Scoped,
  kind: Allowance,
  to: string[],
): Promise<(unsent: number) => Promise<unknown>> {
  const counters = countersFor(ctx, kind, to);
  await write(
    ctx,
    counters.flatMap(({ id, limit, refuse }) => [
      ctx.db
        .insert(mailCounters)
        .values({ id, sent: to.length, expires_at: ctx.now + DAY })
        .onConflictDoUpdate({ target: mailCounters.id, set: { sent: sql`sent + excluded.sent` } }),
      new Guard(some(mailCounters, and(eq(mailCounters.id, id), lte(mailCounters.sent, limit))), refuse),
    ]),
  );
  const reserved = among(
    mailCounters.id,
    counters.map(({ id }) => id),
  );
  return (unsent) =>
    write(ctx, [
      ctx.db
        .update(mailCounters)
        .set({ sent: sql`sent - ${unsent}` })
        .where(reserved),
    ]);
}
