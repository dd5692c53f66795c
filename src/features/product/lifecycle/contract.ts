import { z } from "zod";
import { deliveryStatuses } from "../../../db/values.ts";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { paging } from "../../../http/paging.ts";
import { DeliveryView, deliveryContract } from "../../notifications/deliveries/contract.ts";

export const LifecycleDelivery = DeliveryView.omit({ event: true, title: true, channel_id: true })
  .extend({
    type: field.shown("member.removed"),
    organization_id: field.id("org"),
    data: z.record(z.string(), z.unknown()).meta({ example: { id: "usr_01kcw3x8t2q5m7v9b4n6r1hzje" } }),
  })
  .meta({ id: "LifecycleDelivery" });

const params = field.byId("ndl");

export const lifecycleContract = {
  listLifecycleDeliveries: operation({
    route: "GET /api/lifecycle/deliveries",
    summary: "Read what was sent to lifecycle_url, newest first",
    access: "service",
    query: z.strictObject({
      status: field.unlessBlank(field.choice(deliveryStatuses)),
      organization_id: field.unlessBlank(field.id("org")),
      since: field.unlessBlank(field.instant),
      until: field.unlessBlank(field.instant),
      ...paging,
    }),
    response: LifecycleDelivery,
    paged: true,
  }),
  getLifecycleDelivery: operation({
    route: "GET /api/lifecycle/deliveries/{id}",
    summary: "Read one lifecycle delivery and its attempts",
    access: "service",
    params,
    response: LifecycleDelivery,
  }),
  replayLifecycleDelivery: operation({
    route: "POST /api/lifecycle/deliveries/{id}/replay",
    summary: "Send a finished lifecycle delivery again",
    description: "It keeps its id and its body, and starts the retry schedule anew.",
    access: "service",
    params,
    status: [202],
    response: deliveryContract.replayDelivery.response,
    errors: ["invalid_state"],
  }),
  replayLifecycleFailures: operation({
    route: "POST /api/lifecycle/replay",
    summary: "Send the failed lifecycle deliveries again",
    description:
      "Takes the oldest 1,000 made since the time given. Where there are more, call again with `next_since`.",
    access: "service",
    body: field.input({ since: field.instant }),
    example: { since: "2026-12-01T00:00:00Z" },
    status: [202],
    response: deliveryContract.replayFailures.response,
  }),
};
