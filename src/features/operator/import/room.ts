// Whether a batch fits its organization's limits: asked ahead for a dry run, and again by guards in the batch.

import { not, type SQL, sql } from "drizzle-orm";
import { entitlementsOf } from "../../../access/entitlements.ts";
import { liveKeys, seatsHeld, withinPlanLimit } from "../../../core/plan-limits.ts";
import { isActive } from "../../../core/rows.ts";
import { Guard, type Step } from "../../../db/batch.ts";
import { type ApiKey, apiKeys, type User, users } from "../../../db/schema.ts";
import { among, countOf, none, owned } from "../../../db/sql.ts";
import { ApiError, type FieldError } from "../../../http/errors.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { limits } from "../../../runtime/limits.ts";
import type { SentBatch } from "./batch.ts";

type Added = { users: User[]; keys: ApiKey[] };

const PER_OWNER = `The limit is ${limits.keysPerOwner} API keys for one owner.`;

/** Whether an owner of these keys would have too many, with `keys` on top of those that are stored. */
function anOwnerExceeds(ctx: Scoped, keys: ApiKey[], { stored }: { stored: boolean }): SQL<number> {
  const owners = [...Map.groupBy(keys, (key) => key.user_id)].map(([id, own]) => [
    id,
    stored ? 0 : own.length,
  ]);
  const held = countOf(apiKeys, owned(ctx, apiKeys, sql`${apiKeys.user_id} is owner.value ->> 0`));
  return sql`exists (
    select 1 from json_each(${JSON.stringify(owners)}) as owner
    where ${held} + (owner.value ->> 1) > ${limits.keysPerOwner})`;
}

export type Tally = NonNullable<SentBatch["earlier"]>;

/** A key that has expired does not count against a plan. */
export function tally(ctx: Scoped, added: Added, earlier?: Tally): Tally {
  const live = added.keys.filter(({ expires_at }) => expires_at === null || expires_at > ctx.now);
  return {
    members: added.users.length + (earlier?.members ?? 0),
    api_keys: live.length + (earlier?.api_keys ?? 0),
  };
}

export async function excesses(
  ctx: Scoped,
  subscription: Parameters<typeof entitlementsOf>[0],
  added: Added,
  earlier?: Tally,
): Promise<FieldError[]> {
  // A negative limit is none.
  const { max_members = -1, max_api_keys = -1 } = entitlementsOf(subscription).limits;
  const [own, all] = [tally(ctx, added), tally(ctx, added, earlier)];
  const checksSeats = max_members >= 0 && own.members > 0;
  const checksKeys = max_api_keys >= 0 && own.api_keys > 0;
  if (!checksSeats && added.keys.length === 0) return [];

  const seats = seatsHeld(
    ctx,
    added.users.map(({ email }) => email),
  );
  const used = await ctx.db.get<{ seats: number; keys: number; crowded: number }>(sql`
    select ${checksSeats ? seats : 0} as seats,
      ${checksKeys ? liveKeys(ctx) : 0} as keys,
      ${anOwnerExceeds(ctx, added.keys, { stored: false })} as crowded`);

  const over = (name: string, limit: number) =>
    `This would pass its ${name} of ${limit}. Give it a larger plan, or a higher ${name} of its own.`;
  const messages = [
    checksSeats && used.seats + all.members > max_members && over("max_members", max_members),
    checksKeys && used.keys + all.api_keys > max_api_keys && over("max_api_keys", max_api_keys),
    used.crowded === 1 && `${PER_OWNER} One of its owners would have more.`,
  ];
  return messages.flatMap((message) => (message ? { field: "organization", message } : []));
}

/** These stand after the inserts. */
export function stillFits(ctx: Scoped, added: Added): Step[] {
  const own = tally(ctx, added);
  const owners = among(
    users.id,
    added.keys.flatMap((key) => key.user_id ?? []),
  );
  return [
    new Guard(
      none(users, owned(ctx, users, owners, not(isActive))),
      () =>
        new ApiError("invalid_state", "The owner of one of these keys is suspended. Leave their keys out."),
    ),
    own.members > 0 && withinPlanLimit(ctx, "max_members"),
    own.api_keys > 0 && withinPlanLimit(ctx, "max_api_keys"),
    added.keys.length > 0 &&
      new Guard(
        not(anOwnerExceeds(ctx, added.keys, { stored: true })),
        () => new ApiError("limit_reached", PER_OWNER),
      ),
  ];
}
