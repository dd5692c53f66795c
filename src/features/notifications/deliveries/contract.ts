import { z } from "zod";
import { deliveryStatuses } from "../../../db/values.ts";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { searching } from "../../../http/paging.ts";

const AttemptView = z.object({
  number: z.int(),
  status: z.enum(["delivered", "failed"]),
  started_at: field.time,
  duration_ms: z.int().meta({ example: 120 }),
  status_code: z.int().nullable().meta({ example: 200 }),
  error: z.string().nullable().meta({ example: null }),
  target: field.shown("https://hooks.example.com").nullable(),
  response_excerpt: field.shown("ok").nullable(),
});

export const DeliveryView = z
  .object({
    id: field.id("ndl"),
    status: z.enum(deliveryStatuses),
    event_id: field.id("evt"),
    event: field.shown("pipeline.run.failed"),
    title: field.shown("Nightly export failed"),
    channel_id: field.id("nch"),
    error: z
      .string()
      .nullable()
      .describe("Why the latest attempt, or the delivery, failed.")
      .meta({ example: null }),
    waiting_for: z
      .enum(["quiet_hours", "receiver"])
      .nullable()
      .describe("Why it is put off: by a rule, or behind earlier deliveries to the same place."),
    next_attempt_at: field.time.nullable(),
    attempts: z.array(AttemptView),
    created_at: field.time,
    updated_at: field.time,
  })
  .meta({ id: "Delivery" });

const params = field.byId("ndl");

export const deliveryContract = {
  listDeliveries: operation({
    route: "GET /api/notifications/deliveries",
    summary: "Read the delivery log, newest first",
    description: "A search looks at the event's name and title, and at the error.",
    access: "notifications:read",
    query: z.strictObject({
      status: field.unlessBlank(field.choice(deliveryStatuses)),
      channel_id: field.unlessBlank(field.id("nch")),
      event_id: field.unlessBlank(field.id("evt")),
      since: field.unlessBlank(field.instant),
      until: field.unlessBlank(field.instant),
      ...searching,
    }),
    response: DeliveryView,
    paged: true,
  }),
  getDelivery: operation({
    route: "GET /api/notifications/deliveries/{id}",
    summary: "Read one delivery and its attempts",
    access: "notifications:read",
    params,
    response: DeliveryView,
  }),
  replayDelivery: operation({
    route: "POST /api/notifications/deliveries/{id}/replay",
    summary: "Send a finished delivery again, or one that quiet hours hold now",
    description: "It keeps its id, and starts the retry schedule anew.",
    access: "notifications:write",
    params,
    status: [202],
    response: z.object({ delivery_id: field.id("ndl"), status: z.literal("queued") }),
    errors: ["invalid_state"],
  }),
  replayFailures: operation({
    route: "POST /api/notifications/channels/{id}/replay",
    summary: "Send a channel's failed deliveries again",
    description:
      "Takes the oldest 1,000 made since the time given. Where there are more, call again with `next_since`.",
    access: "notifications:write",
    params: field.byId("nch"),
    body: field.input({ since: field.instant }),
    example: { since: "2026-12-01T00:00:00Z" },
    status: [202],
    response: z.object({ replayed: z.int(), next_since: z.string().nullable().meta({ example: null }) }),
    errors: ["invalid_state"],
  }),
  getChannelHealth: operation({
    route: "GET /api/notifications/channel-health",
    summary: "See how each channel's latest deliveries went",
    description:
      "Of the last seven days, and at most 200 for a channel. One that waits for its first attempt is not counted.",
    access: "notifications:read",
    response: z.array(
      z.object({
        channel_id: field.id("nch"),
        delivered: z.int(),
        failed: z.int().describe("Also those that will be tried again.").meta({ example: 0 }),
        error: z.string().nullable().describe("Set if the latest failed.").meta({ example: null }),
      }),
    ),
  }),
  countDeliveries: operation({
    route: "GET /api/notifications/delivery-stats",
    summary: "Count deliveries by outcome and UTC day",
    access: "notifications:read",
    query: z.strictObject({ days: field.integer(1, 30).default(14) }),
    response: z.array(
      z.object({ date: field.shown("2026-12-01"), delivered: z.int(), failed: z.int(), pending: z.int() }),
    ),
  }),
};
