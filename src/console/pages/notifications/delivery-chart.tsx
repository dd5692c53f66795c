import type { JSX } from "preact";
import type { Output } from "../../../client/index.ts";
import { useSession } from "../../lib/session.ts";

const outcomes = ["delivered", "pending", "failed"] as const;

export function DeliveryChart({
  days,
}: {
  days: Output<"GET /api/notifications/delivery-stats">;
}): JSX.Element {
  const { locale } = useSession().user;
  const tallest = Math.max(1, ...days.map((day) => day.delivered + day.pending + day.failed));
  const dateOf = (date = "") =>
    new Date(date).toLocaleDateString(locale, { month: "short", day: "numeric", timeZone: "UTC" });
  return (
    <figure class="chart">
      <div class="bars">
        {days.map((day) => {
          const label = `${dateOf(day.date)}: ${outcomes.map((outcome) => `${day[outcome]} ${outcome}`).join(", ")}`;
          return (
            <div key={day.date} role="img" aria-label={label} title={label}>
              {outcomes.map(
                (outcome) =>
                  day[outcome] > 0 && (
                    <span
                      key={outcome}
                      class={outcome}
                      style={{ height: `${(100 * day[outcome]) / tallest}%` }}
                    />
                  ),
              )}
            </div>
          );
        })}
      </div>
      <figcaption class="hint">
        <span>{dateOf(days[0]?.date)}</span>
        <span class="legend">
          {outcomes.map((outcome) => (
            <span key={outcome}>
              <i class={outcome} /> {days.reduce((sum, day) => sum + day[outcome], 0).toLocaleString(locale)}{" "}
              {outcome}
            </span>
          ))}
        </span>
        <span>{dateOf(days.at(-1)?.date)}</span>
      </figcaption>
    </figure>
  );
}
