import { z } from "zod";
import { severities } from "../../../db/values.ts";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { paging } from "../../../http/paging.ts";
import { limits } from "../../../runtime/limits.ts";

export const EventView = z
  .object({
    id: field.id("evt"),
    event: field.shown("pipeline.run.failed"),
    title: field.shown("Nightly export failed"),
    severity: z.enum(severities),
    body: field.shown("The warehouse refused the connection.").nullable(),
    url: field.shown("https://app.example.com/runs/42").nullable(),
    data: z.record(z.string(), z.unknown()).meta({ example: { pipeline_id: "pl_1" } }),
    created_at: field.time,
  })
  .meta({ id: "Event" });

export const Publication = field.input({
  event: z
    .string()
    .trim()
    .toLowerCase()
    .max(200)
    .regex(/^[a-z0-9_-]+(?:\.[a-z0-9_-]+)*$/, "Use words joined by dots, such as pipeline.run.failed.")
    .refine(
      (name) => !/^(?:security\.|channel\.test$)/.test(name),
      "Only Gatehouse raises this event. Use another name.",
    ),
  // Titles are often error messages, so a line break is no reason to lose the alert.
  title: field.preprocessed(
    (text) => (typeof text === "string" ? text.replace(/\p{Cc}+/gu, " ") : text),
    field.line(2000),
  ),
  severity: field.choice(severities).nullish().describe("By default `info`."),
  body: field.paragraphs(40_000).nullish(),
  url: field.unlessBlank(field.link),
  data: field.jsonObject(limits.eventDataBytes).nullish(),
  organization_id: field.id("org").optional().describe("Required with the service token."),
});

export const idempotencyKey = field.unlessBlank(field.line(255));

export const Receipt = z.object({ id: field.id("evt"), delivery_ids: z.array(field.id("ndl")) });

export const eventContract = {
  publishEvent: operation({
    route: "POST /api/events",
    summary: "Publish an event",
    description:
      "Once this answers 202, the event reaches every matching channel or ends as a failed delivery that can be replayed. Repeating an `Idempotency-Key` returns the first answer.",
    access: "events:publish",
    orService: true,
    headers: z.object({ "idempotency-key": idempotencyKey }),
    body: Publication,
    example: {
      event: "pipeline.run.failed",
      title: "Nightly export failed",
      severity: "high",
      data: { pipeline_id: "pl_1" },
    },
    status: [202],
    response: Receipt,
    errors: ["not_found", "idempotency_conflict"],
  }),
  listEvents: operation({
    route: "GET /api/events",
    summary: "List the events, newest first",
    access: "notifications:read",
    query: z.strictObject(paging),
    response: EventView,
    paged: true,
  }),
  getEvent: operation({
    route: "GET /api/events/{id}",
    summary: "Read one event",
    access: "notifications:read",
    params: field.byId("evt"),
    response: EventView,
  }),
  listEventTypes: operation({
    route: "GET /api/notifications/event-types",
    summary: "List the event catalog",
    description: "Events that the catalog does not name can be published too.",
    access: "notifications:read",
    response: z.array(
      z.object({
        event: field.shown("pipeline.run.failed"),
        description: field.shown("A pipeline run ended with an error"),
        source: z.enum(["product", "gatehouse"]),
      }),
    ),
  }),
};
