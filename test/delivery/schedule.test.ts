import fc from "fast-check";
import { expect, test } from "vitest";
import { endOfQuiet } from "../../src/delivery/quiet-hours.ts";
import { parseRetryAfter, retryWait } from "../../src/delivery/schedule.ts";

const [MINUTE, HOUR] = [60_000, 3_600_000];

test("retries start within seconds and last more than a day, however the jitter falls", () => {
  const waits = (random) =>
    Array.from({ length: 20 }, (_, n) => retryWait(n + 1, undefined, random)).filter(Boolean);
  expect(waits(0.999)[0]).toBeLessThan(5000);
  expect(waits(0)[0]).toBeLessThan(waits(0.999)[0]);
  expect(waits(0).reduce((sum, wait) => sum + wait)).toBeGreaterThan(37 * HOUR);
  expect(waits(0)).toHaveLength(13);
});

test("Retry-After is honoured in seconds or as a date, up to a day", () => {
  const now = Date.parse("2026-12-01T00:00:00Z");
  const headers = ["120", "Tue, 01 Dec 2026 00:02:00 GMT", "soon", "-5", "999999999"];
  expect(headers.map((header) => retryWait(1, parseRetryAfter(header, now), 0.5))).toEqual([
    120_000,
    120_000,
    3000,
    3000,
    24 * HOUR,
  ]);
});

test.each([
  ["outside them", "22:00-07:00", "2026-12-01T11:00:30Z", "2026-12-01T11:00:30Z"],
  ["before midnight", "22:00-07:00", "2026-12-01T21:00:30Z", "2026-12-02T06:00:00Z"],
  ["the night the clocks go forward", "22:00-07:00", "2027-03-27T22:00:00Z", "2027-03-28T05:00:00Z"],
  ["the night they go back", "22:00-07:00", "2026-10-24T21:00:00Z", "2026-10-25T06:00:00Z"],
  ["ending at a time that is skipped", "22:00-02:30", "2027-03-27T22:00:00Z", "2027-03-28T01:00:00Z"],
  ["ending at a time that comes twice", "22:00-02:30", "2026-10-24T21:00:00Z", "2026-10-25T00:30:00Z"],
])("quiet hours in Berlin, %s", (_, hours, at, due) => {
  const [start, end] = hours.split("-");
  expect(endOfQuiet({ start, end, timezone: null }, "Europe/Berlin", Date.parse(at))).toBe(Date.parse(due));
});

test("quiet hours end where a walk minute by minute finds their end, around changes of the clocks", () => {
  const changes = [
    ["America/New_York", "2027-03-14T07:00:00Z"],
    ["America/New_York", "2026-11-01T06:00:00Z"],
    ["Australia/Lord_Howe", "2027-04-03T15:00:00Z"],
    ["America/Santiago", "2027-09-05T04:00:00Z"],
  ];
  const clock = fc
    .integer({ min: 0, max: 1439 })
    .map((minute) => new Date(minute * MINUTE).toISOString().slice(11, 16));
  fc.assert(
    fc.property(
      fc.constantFrom(...changes),
      clock,
      clock,
      fc.integer({ min: -1440, max: 120 }),
      ([timezone, change], start, end, offset) => {
        fc.pre(start !== end);
        const format = new Intl.DateTimeFormat("sv", { timeZone: timezone, timeStyle: "short" });
        const isQuiet = (time) => (start < end ? time >= start && time < end : time >= start || time < end);
        const at = Date.parse(change) + offset * MINUTE;
        let expected = at;
        while (isQuiet(format.format(expected))) expected += MINUTE;
        expect(endOfQuiet({ start, end, timezone }, "UTC", at)).toBe(expected);
      },
    ),
    { seed: 20261219, numRuns: 300 },
  );
});
