import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Output } from "../../../client/index.ts";
import { api } from "../../lib/api.ts";
import { plural, startOfDay } from "../../lib/format.ts";
import { useLoad } from "../../lib/load.ts";
import { usePlace } from "../../lib/router.ts";
import { useSession } from "../../lib/session.ts";
import type { Values } from "../../lib/values.ts";
import { Action } from "../../ui/dialog.tsx";
import { Input, Select } from "../../ui/fields.tsx";
import { Card, When } from "../../ui/layout.tsx";
import { type Channel, channelOptions } from "./channel-form.tsx";
import { DeliveryChart } from "./delivery-chart.tsx";
import { DeliveryTable } from "./delivery-table.tsx";

const REPLAY = "POST /api/notifications/channels/{id}/replay";

export function Deliveries(): JSX.Element {
  const mayReplay = useSession().can("notifications:write");
  const [replays, setReplays] = useState(0);
  const days = useLoad((client) => client.call("GET /api/notifications/delivery-stats"));
  const channels = useLoad((client) => client.call("GET /api/notifications/channels")).data;
  const onReplayed = () => days.reload().then(() => setReplays(replays + 1));
  return (
    <Card
      title="What was sent"
      lead="The chart has the last 14 days, by UTC day."
      actions={mayReplay && <ReplayFailures channels={channels} onDone={onReplayed} />}
    >
      <When loaded={days}>{(counts) => <DeliveryChart days={counts} />}</When>
      <DeliveryTable key={replays} channels={channels} onChange={days.reload} />
    </Card>
  );
}

function ReplayFailures({
  channels = [],
  onDone,
}: {
  channels?: Channel[];
  onDone(): Promise<void>;
}): JSX.Element | null {
  const { user } = useSession();
  const { query } = usePlace();

  async function replay(values: Values): Promise<string> {
    const params = { id: values.text("channel") };
    let total = 0;
    for (let since: string | null = startOfDay(values.text("since"), user.timezone); since; ) {
      const batch: Output<typeof REPLAY> = await api.call(REPLAY, { params, body: { since } });
      total += batch.replayed;
      since = batch.next_since;
    }
    await onDone();
    return `${plural(total, "failed delivery", "failed deliveries")} queued again`;
  }

  if (channels.length === 0) return null;
  return (
    <Action label="Send failures again" action="Send again" done={null} onSubmit={replay}>
      <Select
        name="channel"
        label="Channel"
        options={channelOptions(channels)}
        initial={query.get("channel_id")}
      />
      <Input name="since" label="Those made since" type="date" required />
    </Action>
  );
}
