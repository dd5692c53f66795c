import { DAY, HOUR, MINUTE, SECOND } from "../runtime/time.ts";

/** The waits between the 14 attempts: 46 hours in all, and at least 37 after jitter. */
const WAITS = [
  3 * SECOND,
  6 * SECOND,
  15 * SECOND,
  30 * SECOND,
  1 * MINUTE,
  5 * MINUTE,
  15 * MINUTE,
  1 * HOUR,
  3 * HOUR,
  6 * HOUR,
  12 * HOUR,
  12 * HOUR,
  12 * HOUR,
];

/** How long a receiver has to answer. */
export const TIMEOUT: number = 15 * SECOND;

/** How long a consumer holds a delivery. If it dies, the sweep hands the delivery out again after this. */
export const CLAIM: number = 2 * TIMEOUT;

/** The wait after so many failures, or undefined when it is time to give up. `random` is in [0, 1). */
export function retryWait(
  failures: number,
  retryAfter: number | undefined,
  random: number,
): number | undefined {
  const wait = WAITS[failures - 1];
  if (wait === undefined) return undefined;
  return Math.round(Math.max(wait * (0.8 + 0.4 * random), Math.min(retryAfter ?? 0, DAY)));
}

/** The wait for a turn at a busy receiver. It grows with age, so that a long backlog is not polled hard. */
export function turnWait(age: number, random: number): number {
  return Math.round(Math.min(Math.max(age / 2, 2 * SECOND), HOUR) * (0.5 + random));
}

/** A Retry-After header, in seconds or as a date, as milliseconds from `now`. */
export function parseRetryAfter(header: string | null, now: number): number | undefined {
  if (!header) return undefined;
  const wait = /^\d+(?:\.\d+)?$/.test(header) ? Number(header) * SECOND : Date.parse(header) - now;
  return wait > 0 ? wait : undefined;
}
