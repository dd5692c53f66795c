import { z } from "zod";
import { ruleOutcomes, severities, skipReasons } from "../../../db/values.ts";
import { severity } from "../../../delivery/severity.ts";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { searching } from "../../../http/paging.ts";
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
    dedup_key: field.shown("db1/disk").nullable(),
    resolved: z.boolean().meta({ example: false }),
    rules: z
      .array(
        z.object({
          id: field.id("nrl"),
          name: field.shown("Failed runs"),
          outcome: z.enum(ruleOutcomes),
          until: field.time.nullable().describe("The end of the quiet hours or of the suppression."),
          skipped: z
            .array(z.object({ channel_id: field.id("nch"), reason: z.enum(skipReasons) }))
            .optional()
            .describe("Up to five of its channels that were off, or did not take this severity."),
        }),
      )
      .nullable()
      .describe(
        "What each of the first 100 rules that matched did with it. Null where that was not recorded.",
      ),
    failed_deliveries: z
      .int()
      .optional()
      .describe("Only in a list, with `?failures=true`.")
      .meta({ example: 0 }),
    created_at: field.time,
  })
  .meta({ id: "Event" });

export const Publication = field
  .input({
    event: z
      .string()
      .trim()
      .toLowerCase()
      .max(200)
      .regex(/^[a-z0-9_-]+(?:\.[a-z0-9_-]+)*$/, "Use words joined by dots, such as job.failed.")
      .refine(
        (name) => !/^(?:security\.|channel\.test$)/.test(name),
        "This name is reserved for a built-in event. Use another name.",
      ),
    // Titles are often error messages, so a line break is no reason to lose the alert.
    title: field.preprocessed(
      (text) => (typeof text === "string" ? text.replace(/\p{Cc}+/gu, " ") : text),
      field.line(2000),
    ),
    severity: severity
      .nullish()
      .describe("By default `info`. `warning` is read as `medium`, and `error` as `high`."),
    body: field.paragraphs(40_000).nullish(),
    url: field.unlessBlank(field.link),
    data: field.jsonObject(limits.eventDataBytes).nullish(),
    dedup_key: field
      .unlessBlank(field.line(255))
      .describe("Names the problem. Events with the same key are one alert."),
    resolved: field.boolean.nullish().describe("The problem that `dedup_key` names has ended."),
    organization_id: field.id("org").optional().describe("Required with the service token."),
  })
  .refine((event) => !event.resolved || event.dedup_key, {
    path: ["dedup_key"],
    message: "Send the key of the alert that is resolved.",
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
    description:
      "`security.*` events are left out without `audit:read`. A search looks at the name, the title, the `dedup_key` and the first 2,000 characters of the data.",
    access: "notifications:read",
    query: z.strictObject({
      event: field.unlessBlank(field.line(200).toLowerCase()),
      severity: field.unlessBlank(severity),
      outcome: field
        .unlessBlank(field.choice([...ruleOutcomes, "unmatched", "failed"]))
        .describe("What some rule did with it, that none matched, or that a delivery of it has failed."),
      failures: field.unlessBlank(field.boolean).describe("Also count each event's failed deliveries."),
      since: field.unlessBlank(field.instant),
      until: field.unlessBlank(field.instant),
      ...searching,
    }),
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
  getStorage: operation({
    route: "GET /api/organization/storage",
    summary: "Read how much room the events and logs take",
    access: "settings:read",
    response: z.object({
      used_bytes: z.int().meta({ example: 1_200_000 }),
      budget_bytes: z.number().meta({ example: 50_000_000 }),
    }),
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
