import type { SQLWrapper } from "drizzle-orm";
import { and, eq, gt, inArray, isNull, or, type SQL } from "drizzle-orm";
import { sha256 } from "../../../crypto/hash.ts";
import { seal, unseal } from "../../../crypto/seal.ts";
import { newToken } from "../../../crypto/tokens.ts";
import { Guard, type Step } from "../../../db/batch.ts";
import { apiKeys, sessions, type Ticket, tickets } from "../../../db/schema.ts";
import { owned, some } from "../../../db/sql.ts";
import type { Context, Scoped } from "../../../runtime/context.ts";
import { DAY, HOUR, iso, MINUTE } from "../../../runtime/time.ts";

export const ticketLifetimes: Record<Ticket["kind"], number> = {
  enrollment: 10 * MINUTE,
  passkey: 10 * MINUTE,
  reauth: 5 * MINUTE,
  reset: HOUR,
  sso: 5 * MINUTE,
  undo: 7 * DAY,
  email: HOUR,
  code: MINUTE,
  spent_code: 10 * MINUTE,
};

type TokenKind = Exclude<Ticket["kind"], "enrollment">;

export function issueTicket(
  ctx: Scoped,
  kind: TokenKind,
  userId: string,
  credential_hash?: string,
): { issued: { token: string; expires_at: string }; step: Step } {
  const { secret, hash } = newToken(`gate_${kind}_`);
  const expires_at = ctx.now + ticketLifetimes[kind];
  return {
    issued: { token: secret, expires_at: iso(expires_at) },
    step: ctx.db.insert(tickets).values({
      id: hash,
      organization_id: ctx.organizationId,
      user_id: userId,
      kind,
      credential_hash,
      expires_at,
    }),
  };
}

/** A ticket that also holds something, sealed. */
export async function issueTicketWith(
  ctx: Scoped,
  kind: TokenKind,
  { userId, credentialHash }: { userId: string; credentialHash?: string },
  content: unknown,
): Promise<{ token: string; steps: Step[] }> {
  const { issued, step } = issueTicket(ctx, kind, userId, credentialHash);
  const id = sha256(issued.token);
  const secret = await seal(ctx.config.keyring, id, content);
  return {
    token: issued.token,
    steps: [
      step,
      ctx.db
        .update(tickets)
        .set({ secret })
        .where(owned(ctx, tickets, eq(tickets.id, id))),
    ],
  };
}

export function contentOf<Content>(ctx: Context, ticket: Ticket): Promise<Content> {
  return unseal(ctx.config.keyring, ticket.id, ticket.secret ?? "");
}

export function liveTickets(ctx: Context, kind: Ticket["kind"]): SQL | undefined {
  return and(eq(tickets.kind, kind), gt(tickets.expires_at, ctx.now), askerRemains(ctx));
}

/** The key or sign-in that asked for the ticket, if one did, has not ended. */
function askerRemains({ now }: Context): SQL | undefined {
  const hash = tickets.credential_hash;
  const inGrace = and(eq(apiKeys.previous_hash, hash), gt(apiKeys.previous_expires_at, now));
  const unexpired = or(isNull(apiKeys.expires_at), gt(apiKeys.expires_at, now));
  return or(
    isNull(hash),
    some(sessions, and(eq(sessions.hash, hash), eq(sessions.barred, false), gt(sessions.expires_at, now))),
    some(apiKeys, and(or(eq(apiKeys.hash, hash), inGrace), unexpired)),
  );
}

export function voidTickets(ctx: Scoped, userIds: string[] | SQLWrapper, kinds: Ticket["kind"][]): Step {
  const theirs = owned(ctx, tickets, inArray(tickets.user_id, userIds), inArray(tickets.kind, kinds));
  return ctx.db.delete(tickets).where(theirs);
}

/** The token names the ticket, and the ticket its organization. */
export function findTicket(ctx: Context, kind: TokenKind, token: string): Promise<Ticket | undefined> {
  return ctx.db
    .select()
    .from(tickets)
    .where(and(eq(tickets.id, sha256(token)), liveTickets(ctx, kind)))
    .get();
}

/** Of several requests that hold the same ticket, one gets past these steps. */
export function spendTicket(ctx: Scoped, { id }: Ticket, alreadySpent: () => Error): Step[] {
  const row = owned(ctx, tickets, eq(tickets.id, id));
  return [new Guard(some(tickets, row), alreadySpent), ctx.db.delete(tickets).where(row)];
}
