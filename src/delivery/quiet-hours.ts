import type { QuietHours } from "../db/values.ts";
import { DAY, MINUTE } from "../runtime/time.ts";

/** The first moment from `time` on at which the zone's clocks are outside the quiet hours. */
export function endOfQuiet(hours: QuietHours, defaultZone: string, time: number): number {
  const clock = clockIn(hours.timezone ?? defaultZone);
  const [start, end] = [sinceMidnight(hours.start), sinceMidnight(hours.end)];
  const isQuiet = (at: number) => wrap(clock(at) - start) < wrap(end - start);
  if (!isQuiet(time)) return time;

  let from = time - (time % MINUTE);
  while (isQuiet(from)) {
    const keepsPace = (at: number) => clock(at) === wrap(clock(from) + at - from);
    let to = from + wrap(end - clock(from));
    // Where the clocks change on the way, go only as far as the change and look again.
    if (!keepsPace(to)) to = firstMinuteWhere((at) => !keepsPace(at), from, to);
    from = to;
  }
  return from;
}

function firstMinuteWhere(holds: (at: number) => boolean, from: number, to: number): number {
  if (to - from <= MINUTE) return to;
  const middle = from + Math.floor((to - from) / 2 / MINUTE) * MINUTE;
  return holds(middle) ? firstMinuteWhere(holds, from, middle) : firstMinuteWhere(holds, middle, to);
}

const formats = new Map<string, Intl.DateTimeFormat>();

function clockIn(timeZone: string): (at: number) => number {
  const format =
    formats.get(timeZone) ??
    new Intl.DateTimeFormat("en-GB", { timeZone, hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
  formats.set(timeZone, format);
  return (at) => sinceMidnight(format.format(at));
}

function sinceMidnight(clock: string): number {
  return (Number(clock.slice(0, 2)) * 60 + Number(clock.slice(3))) * MINUTE;
}

function wrap(duration: number): number {
  return ((duration % DAY) + DAY) % DAY;
}
