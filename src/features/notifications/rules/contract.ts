import { z } from "zod";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { wholeList } from "../../../http/paging.ts";
import { isRecord } from "../../../runtime/collections.ts";
import { limits } from "../../../runtime/limits.ts";

export const RuleView = z
  .object({
    id: field.id("nrl"),
    name: field.shown("Failed runs"),
    event: field.shown("pipeline.run.*"),
    channel_ids: z.array(field.id("nch")),
    filters: z.record(z.string(), z.unknown()).meta({ example: { pipeline_ids: ["pl_1"] } }),
    enabled: z.boolean(),
    quiet_hours: z
      .object({
        start: field.shown("22:00"),
        end: field.shown("07:00"),
        timezone: field.shown("Europe/Berlin").nullable(),
      })
      .nullable(),
    suppress_repeats_minutes: z.int().nullable().meta({ example: 30 }),
    suppress_repeats_by: z.array(field.shown("instance")).nullable(),
    created_at: field.time,
    updated_at: field.time,
  })
  .meta({ id: "Rule" });

const pattern = z
  .string()
  .trim()
  .toLowerCase()
  .max(200)
  .regex(
    /^(?:[a-z0-9_-]+\.)*(?:[a-z0-9_-]+|\*)$/,
    "Use an event name such as job.failed, or end it in .* to match many.",
  );

const clock = field.normalized((typed) => {
  const [, hour = "", minute = "00", half] = /^(\d\d?)(?:[:.](\d\d)(?::00)?)? ?([ap]m)?$/i.exec(typed) ?? [];
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const isValid = hour && Number(minute) < 60 && Number(hour) <= (half ? 12 : minute === "00" ? 24 : 23);
  return isValid ? `${String(hours % 24).padStart(2, "0")}:${minute}` : undefined;
}, "Use a time of day such as 22:00.");

const quietHours = z
  .strictObject({ start: clock, end: clock, timezone: field.timeZone.nullable().default(null) })
  .refine(({ start, end }) => start !== end, {
    path: ["end"],
    message: "The end has to differ from the start.",
  });

const OPERATOR = /^(?:\$(?:eq|ne|gte?|lte?|n?in|not|regex|exists)|[<>!]=?|gte?|lte?)$/;

const filters = field.jsonObject(limits.filterBytes).superRefine((all, ctx) => {
  for (const [key, value] of Object.entries(all)) {
    const fault = (message: string) => ctx.addIssue({ code: "custom", path: [key], message });
    if (key === "threshold" && typeof value !== "number") fault("Send a number.");
    if (isRecord(value) && Object.keys(value).some((name) => OPERATOR.test(name)))
      fault("Filters have no operators. Send a value, a list of values, or a number as threshold.");
    const isIdList =
      Array.isArray(value) && value.length > 0 && value.every((id) => /^(string|number)$/.test(typeof id));
    if (key.endsWith("_ids") && !isIdList) fault("Send a list of at least one id, or remove the filter.");
  }
});

const optional = {
  filters: filters
    .nullish()
    .describe(
      "`x_ids` matches `data.x_id`, `threshold` matches `data.value` at or above it, and any other key is a field or a dotted path that has this value, or one from this list.",
    ),
  enabled: field.boolean.optional(),
  quiet_hours: quietHours.nullish().describe("Deliveries wait until these end. `critical` events do not."),
  suppress_repeats_minutes: field.integer(1, 7 * 24 * 60).nullish(),
  suppress_repeats_by: field
    .list(field.line(200), 0, 20)
    .nullish()
    .describe("The fields that tell events apart, in place of the title and the ids."),
};

const name = field.line(200);
const channelIds = field.list(field.id("nch"), 0, limits.channels);
const params = field.byId("nrl");

export const ruleContract = {
  listRules: operation({
    route: "GET /api/notifications/rules",
    summary: "List the rules",
    access: "notifications:read",
    query: wholeList,
    response: z.array(RuleView),
  }),
  saveRule: operation({
    route: "POST /api/notifications/rules",
    summary: "Create or replace a rule",
    description:
      "Replaces the rule with the same `id`, or else with the same `name` (200). Otherwise creates one (201).",
    access: "notifications:write",
    body: field.input(
      { id: field.id("nrl").nullish(), name, event: pattern, channel_ids: channelIds, ...optional },
      RuleView,
    ),
    example: {
      name: "Failed runs",
      event: "pipeline.run.failed",
      channel_ids: ["nch_01kcw3x8t2q5m7v9b4n6r1hzje"],
    },
    status: [201, 200],
    response: RuleView,
    errors: ["already_exists", "limit_reached"],
  }),
  getRule: operation({
    route: "GET /api/notifications/rules/{id}",
    summary: "Read one rule",
    access: "notifications:read",
    params,
    response: RuleView,
  }),
  updateRule: operation({
    route: "PUT /api/notifications/rules/{id}",
    summary: "Change a rule",
    access: "notifications:write",
    params,
    body: field.input(
      { name: name.optional(), event: pattern.optional(), channel_ids: channelIds.optional(), ...optional },
      RuleView,
    ),
    example: { quiet_hours: { start: "22:00", end: "07:00", timezone: "Europe/Berlin" } },
    response: RuleView,
    errors: ["already_exists"],
  }),
  tryRules: operation({
    route: "POST /api/events/{id}/try",
    summary: "Try rules on a past event",
    description:
      "Says what each rule would do with it now, and why. Nothing is sent, and repeats are not held back.",
    access: "notifications:read",
    readOnly: true,
    params: field.byId("evt"),
    body: field.input({
      rule: field
        .input(
          { name: z.string().optional(), event: pattern, channel_ids: channelIds, ...optional },
          RuleView,
        )
        .optional()
        .describe("One that need not be saved. Without it, every saved rule is tried."),
    }),
    bodyOptional: true,
    example: { rule: { event: "pipeline.run.*", channel_ids: [], filters: { pipeline_ids: ["pl_1"] } } },
    response: z.array(
      z.object({
        rule_id: field.id("nrl").nullable(),
        outcome: z.enum(["sent", "deferred", "no_channel", "filtered", "off", "other_event"]),
        reasons: z.array(field.shown("Alerts takes only high and critical events.")),
        channel_ids: z.array(field.id("nch")).describe("Those that would get it."),
      }),
    ),
  }),
  deleteRule: operation({
    route: "DELETE /api/notifications/rules/{id}",
    summary: "Delete a rule",
    access: "notifications:write",
    params,
  }),
};
