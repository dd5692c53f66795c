import type { JSX } from "preact";
import { plural } from "../../lib/format.ts";
import type { Key } from "./key-form.tsx";

const [BAR, HEIGHT] = [3, 20];

/** A bar for each day, with the refused calls on top. */
export function UsageChart({ days = [] }: { days: Key["usage"] }): JSX.Element {
  const sum = (name: "admitted" | "refused") => days.reduce((total, day) => total + day[name], 0);
  const [calls, refused] = [sum("admitted") + sum("refused"), sum("refused")];
  if (calls === 0) return <span class="hint">None in {days.length} days</span>;
  const scale = HEIGHT / Math.max(...days.map((day) => day.admitted + day.refused));
  const bars = (heightOf: (day: (typeof days)[number]) => number) =>
    days
      .map(
        (day, index) =>
          `M${index * BAR + 1} ${HEIGHT}v-${heightOf(day) && Math.max(2, heightOf(day) * scale)}`,
      )
      .join("");
  const label = `${plural(calls, "call")} in ${days.length} days, ${refused.toLocaleString("en")} refused`;
  return (
    <span class="usage" title={label}>
      <svg role="img" aria-label={label} width={days.length * BAR} height={HEIGHT + 1}>
        <path class="base" d={`M0 ${HEIGHT + 0.5}h${days.length * BAR}`} />
        <path class="refused" d={bars((day) => day.admitted + day.refused)} />
        <path d={bars((day) => day.admitted)} />
      </svg>
      <span class="hint" aria-hidden="true">
        {calls.toLocaleString("en", { notation: "compact" })}
      </span>
    </span>
  );
}
