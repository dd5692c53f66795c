import type { JSX } from "preact";
import { humanize } from "../lib/format.ts";
import { useLoad } from "../lib/load.ts";
import { useSession } from "../lib/session.ts";
import { Badge, Card, Facts, When } from "../ui/layout.tsx";

export function Plan(): JSX.Element {
  const { locale } = useSession().user;
  const plan = useLoad((client) =>
    Promise.all([
      client.call("GET /api/tier"),
      client.call("GET /api/features"),
      client.call("GET /api/features/limits"),
    ]),
  );
  return (
    <When loaded={plan}>
      {([tier, { features }, limits]) => (
        <>
          <Card title="Subscription">
            <Facts
              of={{
                Plan: humanize(tier.tier),
                Billing: humanize(tier.billing_period),
                Renews: new Date(tier.renewal_date).toLocaleDateString(locale, {
                  dateStyle: "long",
                  timeZone: "UTC",
                }),
                Features: (
                  <span class="codes">
                    {features.length === 0 && "None"}
                    {features.map((feature) => (
                      <Badge key={feature}>{humanize(feature)}</Badge>
                    ))}
                  </span>
                ),
              }}
            />
          </Card>
          <Card title="Limits">
            <Facts
              of={Object.fromEntries(
                Object.entries(limits).map(([name, value]) => [
                  humanize(name.replace(/^max_/, "")),
                  value < 0 ? "No limit" : `Up to ${value.toLocaleString(locale)}`,
                ]),
              )}
            />
          </Card>
        </>
      )}
    </When>
  );
}
