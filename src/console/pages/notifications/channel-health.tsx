import type { JSX } from "preact";
import type { Client, Output } from "../../../client/index.ts";
import { linkTo } from "../../lib/router.ts";
import { plainly } from "../../lib/wording.ts";
import { Badge, Titled } from "../../ui/layout.tsx";
import type { Channel } from "./channel-form.tsx";

type Health = Output<"GET /api/notifications/channel-health">[number];

export const conditions = {
  failing: { label: "Failing", tone: "bad" },
  shaky: { label: "Some failed", tone: "warn" },
  working: { label: "Working", tone: "good" },
  idle: { label: "Not used lately", tone: "plain" },
  off: { label: "Off", tone: "plain" },
} as const;

export type WatchedChannel = Channel & { health?: Health; condition: keyof typeof conditions };

export async function readChannels(client: Client): Promise<WatchedChannel[]> {
  const [all, healths] = await Promise.all([
    client.call("GET /api/notifications/channels"),
    client.call("GET /api/notifications/channel-health"),
  ]);
  return all.map((channel) => {
    const health = healths.find(({ channel_id }) => channel_id === channel.id);
    return { ...channel, health, condition: conditionOf(channel, health) };
  });
}

function conditionOf({ enabled }: Channel, health: Health | undefined): keyof typeof conditions {
  if (!enabled) return "off";
  if (health?.error) return "failing";
  return health?.failed ? "shaky" : health?.delivered ? "working" : "idle";
}

export function ChannelHealth({ channel }: { channel: WatchedChannel }): JSX.Element {
  const { label, tone } = conditions[channel.condition];
  const { delivered = 0, failed = 0, error } = channel.health ?? {};
  const counts =
    failed > 0 ? `${failed} of ${failed + delivered} failed` : delivered > 0 && `${delivered} delivered`;
  const reason = channel.enabled ? error : channel.disabled_reason;
  return (
    <Titled note={reason && plainly(reason)}>
      <Badge tone={channel.disabled_reason ? "bad" : tone}>{label}</Badge>{" "}
      {counts && (
        <a class="hint" href={linkTo("/deliveries", { channel_id: channel.id })}>
          {counts}
        </a>
      )}
    </Titled>
  );
}
