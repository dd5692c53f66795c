// The queue is first in, first out, so its messages only wake a consumer. What is sent next is settled here:
// an organization has a lane for its alerts and one for each kind of account mail, and the lanes take turns.
// What the product hears about an organization has a lane too: see lifecycle.ts.

import { and, gt, lte, type Placeholder, type SQL, sql } from "drizzle-orm";
import type { DrizzleD1Database } from "drizzle-orm/d1";
import type { Query } from "../db/compiled.ts";
import { deliveries, lanes } from "../db/schema.ts";
import { among } from "../db/sql.ts";

type Time = number | Placeholder;

/** An invocation may await six connections at once: five receivers and D1. No batch has more messages. */
const AT_A_TIME = sql.raw("5");

const inLane = sql`organization_id = lanes.organization_id and mail_kind is nullif(lanes.mail_kind, '')`;
const nextDue = sql`(select min(due_at) from deliveries where ${inLane} and due_at is not null)`;

/** Gives the lanes of these deliveries a turn by the time they are due. A lane that is waiting keeps its place. */
export function joinLanes(db: DrizzleD1Database, ids: string[] | Placeholder, now: Time): Query {
  return db
    .insert(lanes)
    .select(sql`
      select organization_id, coalesce(mail_kind, ''), max(due_at, ${now}) from deliveries
      where ${among(deliveries.id, ids)} and +due_at is not null`)
    .onConflictDoUpdate({
      target: [lanes.organization_id, lanes.mail_kind],
      set: { turn_at: sql`excluded.turn_at` },
      setWhere: sql`excluded.turn_at < turn_at`,
    });
}

/** After these two, every lane whose turn has come by `time` has a delivery that is due. */
export function skipIdleLanes(db: DrizzleD1Database, time: Time): [Query, Query] {
  const hasTurn = lte(lanes.turn_at, time);
  return [
    db.delete(lanes).where(and(hasTurn, sql`${nextDue} is null`)),
    db
      .update(lanes)
      .set({ turn_at: nextDue })
      .where(and(hasTurn, gt(nextDue, time))),
  ];
}

function atTheFront(time: Time): SQL {
  return sql`lanes.rowid in (select rowid from lanes where turn_at <= ${time} order by turn_at limit ${AT_A_TIME})`;
}

/** The ids to send next: the oldest due in each lane at the front, then the second oldest, and so on. */
export function nextInTurn(time: Time): SQL {
  return sql`(
    select due.id from lanes cross join deliveries as due
    where ${atTheFront(time)} and due.rowid in (
      select rowid from deliveries where ${inLane} and due_at <= ${time} order by due_at limit ${AT_A_TIME})
    order by row_number() over (partition by lanes.rowid order by due.due_at, due.id), lanes.turn_at
    limit ${AT_A_TIME})`;
}

export function sendToTheBack(db: DrizzleD1Database, time: Time, now: Time): Query {
  return db
    .update(lanes)
    .set({ turn_at: sql`max(turn_at + 1, ${now})` })
    .where(atTheFront(time));
}
