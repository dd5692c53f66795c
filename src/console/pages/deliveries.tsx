import type { JSX } from "preact";
import type { Output } from "../../client/index.ts";
import { deliveryStatuses } from "../../db/values.ts";
import { api } from "../lib/api.ts";
import { humanize, plural, startOfDay } from "../lib/format.ts";
import { useLoad, usePages } from "../lib/load.ts";
import { go, usePlace } from "../lib/router.ts";
import { useSession } from "../lib/session.ts";
import { Action, Opens, ResultDialog } from "../ui/dialog.tsx";
import { Input, Select } from "../ui/fields.tsx";
import { Form, type Values } from "../ui/form.tsx";
import { Card, Time, Titled, When } from "../ui/layout.tsx";
import { Table } from "../ui/table.tsx";
import { type Delivery, DeliveryDialog, isAboutToMove, Status } from "./delivery.tsx";

const REPLAY = "POST /api/notifications/channels/{id}/replay";

export function Deliveries(): JSX.Element {
  const { can, user } = useSession();
  const { query } = usePlace();
  const filters = {
    status: (query.get("status") ?? undefined) as Delivery["status"] | undefined,
    channel_id: query.get("channel_id") ?? undefined,
  };
  const channels = useLoad((client) => client.call("GET /api/notifications/channels"));
  const days = useLoad((client) => client.call("GET /api/notifications/delivery-stats"));
  const deliveries = usePages(
    (client, cursor) =>
      client.call("GET /api/notifications/deliveries", { query: { ...filters, cursor, limit: 25 } }),
    query.toString(),
    // Not under a dialog, whose row a filter might drop.
    (page) => page.some(isAboutToMove) && !document.querySelector("dialog"),
  );
  const reload = () => Promise.all([deliveries.reload(), days.reload()]);
  const channelOptions = (channels.data ?? []).map(({ id, name }) => ({ value: id, label: name }));
  const any = { value: "", label: "Any" };

  async function replayFailures(values: Values, close: () => void): Promise<JSX.Element> {
    const params = { id: values.text("channel") };
    let total = 0;
    for (let since: string | null = startOfDay(values.text("since"), user.timezone); since; ) {
      const batch: Output<typeof REPLAY> = await api.call(REPLAY, { params, body: { since } });
      total += batch.replayed;
      since = batch.next_since;
    }
    await reload();
    return (
      <ResultDialog title="Replayed" onClose={close}>
        {plural(total, "failed delivery", "failed deliveries")} queued again.
      </ResultDialog>
    );
  }

  return (
    <>
      <Card title="The last 14 days" lead="By UTC day.">
        <When loaded={days}>{(counts) => <Chart days={counts} />}</When>
      </Card>
      <Card
        title="Delivery log"
        actions={
          can("notifications:write") &&
          channelOptions.length > 0 && (
            <Action label="Replay failures" action="Replay" onSubmit={replayFailures}>
              <Select name="channel" label="Channel" options={channelOptions} initial={filters.channel_id} />
              <Input name="since" label="Made since" type="date" required />
            </Action>
          )
        }
      >
        <Form
          inline
          action="Filter"
          onSubmit={(values) =>
            go("/deliveries", { status: values.text("status"), channel_id: values.text("channel_id") })
          }
        >
          <Select
            name="status"
            label="Status"
            initial={filters.status}
            options={[any, ...deliveryStatuses.map((value) => ({ value, label: humanize(value) }))]}
          />
          <Select
            name="channel_id"
            label="Channel"
            initial={filters.channel_id}
            options={[any, ...channelOptions]}
          />
        </Form>
        <Table
          rows={deliveries}
          empty={query.size > 0 ? "No deliveries match." : "Nothing has been sent yet."}
          columns={{
            Event: ({ title, event }) => (
              <Titled note={event}>{title.length > 100 ? `${title.slice(0, 100)}…` : title}</Titled>
            ),
            Channel: ({ channel_id }) =>
              channels.data && (channelOptions.find(({ value }) => value === channel_id)?.label ?? "Deleted"),
            Status: ({ status, attempts }) => (
              <>
                <Status status={status} />
                {attempts.length > 1 && <div class="hint">{plural(attempts.length, "attempt")}</div>}
              </>
            ),
            Created: ({ created_at }) => <Time at={created_at} />,
          }}
          actions={({ id, title }) => (
            <Opens label="Details" about={`of ${title}`}>
              {(close) => (
                <DeliveryDialog title={title} find={async () => id} onClose={() => reload().then(close)} />
              )}
            </Opens>
          )}
        />
      </Card>
    </>
  );
}

const outcomes = ["delivered", "pending", "failed"] as const;

function Chart({ days }: { days: Output<"GET /api/notifications/delivery-stats"> }): JSX.Element {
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
