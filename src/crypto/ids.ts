import { encodeTime, monotonicFactory } from "ulid";

export type IdPrefix =
  | "aud"
  | "dom"
  | "evt"
  | "grp"
  | "inv"
  | "ipw"
  | "key"
  | "mfaenr"
  | "nch"
  | "ndl"
  | "nrl"
  | "org"
  | "pky"
  | "req"
  | "ses"
  | "usr";

// Ids are no secrets, and the default source would call into the runtime for each character.
const ulid = monotonicFactory(Math.random);

/** Ids sort by the time at which they were made, so one index serves order, paging and time filters. */
export function newId(prefix: IdPrefix, time: number = Date.now()): string {
  return `${prefix}_${ulid(time).toLowerCase()}`;
}

/** Sorts after every id made before `time`, and before all others. */
export function idAt(prefix: IdPrefix, time: number): string {
  return `${prefix}_${encodeTime(Math.max(0, time), 10).toLowerCase()}`;
}

const randomDigits = () => Math.random().toString(32).slice(2).padEnd(12, "0").slice(0, 12);
let latest = { time: 0, stem: "", count: 0 };

/** Like `newId`, but every request needs one, so those of one millisecond share their random part. */
export function newRequestId(time: number): string {
  if (time !== latest.time) latest = { time, stem: idAt("req", time) + randomDigits(), count: 0 };
  return latest.stem + (32 ** 3 + latest.count++).toString(32);
}
