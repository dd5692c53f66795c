import type { JSX } from "preact";
import { deliveryStatuses } from "../../../db/values.ts";
import { named, shortened } from "../../lib/format.ts";
import { usePaged } from "../../lib/lists.ts";
import { periodFilters, periodIn } from "../../lib/period.ts";
import { linkTo, usePlace } from "../../lib/router.ts";
import { useSession } from "../../lib/session.ts";
import { plainly } from "../../lib/wording.ts";
import { Opens } from "../../ui/dialog.tsx";
import { Time, Titled } from "../../ui/layout.tsx";
import { Table } from "../../ui/table.tsx";
import { type Channel, channelOptions } from "./channel-form.tsx";
import { type Delivery, DeliveryDialog, isAboutToMove, Status } from "./delivery.tsx";

interface Props {
  /** Undefined while they load. */
  channels: Channel[] | undefined;
  eventId?: string;
  onChange?(): void;
}

/** The whole log, or with `eventId` one event's part. */
export function DeliveryTable({ channels, eventId, onChange }: Props): JSX.Element {
  const { user } = useSession();
  const period = periodIn(usePlace().query, user.timezone);
  const deliveries = usePaged(
    (client, asked, filter) =>
      client.call("GET /api/notifications/deliveries", {
        query: {
          ...asked,
          ...period,
          event_id: eventId,
          status: filter<Delivery["status"]>("status"),
          channel_id: filter("channel_id"),
        },
      }),
    // Not under a dialog or a menu, whose row a new page might drop.
    (page) => page.some(isAboutToMove) && !document.querySelector("dialog, [role=menu]:popover-open"),
  );
  const channelOf = ({ channel_id }: Delivery) =>
    channels && (channels.find(({ id }) => id === channel_id)?.name ?? "A deleted channel");
  const event = (delivery: Delivery) => (
    <Titled note={delivery.event}>
      <a href={linkTo("/event", { id: delivery.event_id })}>{shortened(delivery.title, 100)}</a>
    </Titled>
  );

  const details = (delivery: Delivery) => (
    <Opens label="Details" about={`of ${delivery.title}`}>
      {(close) => (
        <DeliveryDialog
          title={shortened(delivery.title, 200)}
          find={async () => delivery.id}
          onClose={() => deliveries.reload().then(close).then(onChange)}
        />
      )}
    </Opens>
  );

  return (
    <Table
      rows={deliveries}
      noun={["delivery", "deliveries"]}
      empty={eventId ? "It was sent to no channel." : "Nothing has been sent yet."}
      search={eventId ? undefined : { placeholder: "Title, event name or error" }}
      filters={{
        status: { label: "Status", options: named(deliveryStatuses) },
        channel_id: {
          label: "Channel",
          options: channelOptions(channels),
        },
        ...periodFilters,
      }}
      columns={{
        ...(!eventId && { Event: event }),
        Channel: channelOf,
        Status: ({ status, error, waiting_for }) => (
          <Titled
            note={
              waiting_for === "quiet_hours"
                ? "Held for quiet hours"
                : status !== "delivered" && error && plainly(error)
            }
          >
            <Status status={status} />
          </Titled>
        ),
        When: ({ created_at }) => <Time at={created_at} />,
      }}
      menu={{ about: (delivery) => `${delivery.title} to ${channelOf(delivery)}`, actions: details }}
    />
  );
}
