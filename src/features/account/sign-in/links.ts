import { mayUsePassword } from "../../../access/judge.ts";
import type { Policy } from "../../../access/records.ts";
import type { Tenant } from "../../../core/actor.ts";
import { inOrganization, userActor } from "../../../core/actor.ts";
import type { Exchange } from "../../../core/route.ts";
import type { Account } from "../../../core/rows.ts";
import { readAccount } from "../../../core/rows.ts";
import type { Step } from "../../../db/batch.ts";
import type { Ticket } from "../../../db/schema.ts";
import { ApiError } from "../../../http/errors.ts";
import type { Standing } from "../credentials/throttle.ts";
import { findTicket, spendTicket } from "../credentials/tickets.ts";
import { checkSignInPolicy } from "./sessions.ts";

interface Followed {
  ctx: Exchange & Tenant;
  ticket: Ticket;
  policy: Policy;
  account: Account;
  standing: Standing;
  spend: Step[];
}

/** The account that a mailed link leads to, and the steps that use the link up. */
export async function followLink(
  call: Exchange,
  kind: "reset" | "undo" | "email",
  token: string,
): Promise<Followed> {
  const ticket = await findTicket(call, kind, token);
  if (!ticket) throw new ApiError("invalid_token");
  const { organization_id: organizationId, user_id: userId } = ticket;
  const policy = await checkSignInPolicy(call, organizationId, userId);
  const account = await readAccount({ ...call, organizationId }, userId);
  if (kind === "reset" && !mayUsePassword(account.organization, account.user.roles))
    throw new ApiError("invalid_token");
  const ctx = inOrganization(call, organizationId, userActor(account.user));
  const spend = spendTicket(ctx, ticket, () => new ApiError("invalid_token"));
  return { ctx, ticket, policy, account, standing: { kind: "mailbox", userId } as const, spend };
}
