import { z } from "zod";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";

/** For one call. An invocation may call D1 1,000 times, and a batch takes up to eight calls. */
export const importLimits = { batches: 100, records: 1000, recordBytes: 8192 } as const;

export const outcomes = ["new", "imported", "present", "gone", "refused"] as const;
export type Outcome = (typeof outcomes)[number];

const outcome = z
  .enum(outcomes)
  .describe(
    "Only what is `new` is written. `imported` came with an earlier import, and `present` in another way. `gone` was removed or replaced after an import. `refused` has a fault.",
  );

// The handler checks a record's fields, so that one record's fault hides no other's.
const record = field.jsonObject(importLimits.recordBytes);
const records = z.array(record).max(importLimits.records).default([]);
const count = field.integer(0, Number.MAX_SAFE_INTEGER);
const tally = { members: count, api_keys: count };

export const Batch = field.input({
  organization: z.string().max(importLimits.recordBytes).describe("A slug, or the id of one that exists."),
  create: record
    .optional()
    .describe(
      "`plan`, and optionally `organization_name`, `billing_period`, `renewal_date`, `max_members` and `max_api_keys`. Without it, the organization has to exist.",
    ),
  members: records.describe(
    "`email` and `roles`, and optionally `name`, `password_hash`, `totp_secret`, `timezone`, `locale` and `created_at`.",
  ),
  api_keys: records.describe(
    "`key_sha256` and `scopes`, and optionally the owner's `email`, `name`, `key_prefix`, `allowed_cidrs`, `expires_at` and `created_at`.",
  ),
  earlier: field
    .input(tally)
    .optional()
    .describe("In a dry run, `added` from the answer to this organization's previous batch."),
});

export const importContract = {
  importBatches: operation({
    route: "POST /api/operator/import",
    summary: "Import organizations, members and API keys",
    description:
      "What `gatehouse import` calls. A fault in any batch refuses them all. Each is then written whole, with one audit row. If storage fails between two, send the call again: nothing is imported twice. No mail or event is sent.",
    access: "operator",
    bodyBytes: 10 * 2 ** 20,
    body: field
      .input({
        batches: z.array(Batch).min(1).max(importLimits.batches).describe("One for each organization."),
        dry_run: field.boolean.default(false).describe("Write nothing, and list the faults in the answer."),
      })
      .refine(
        ({ batches }) =>
          batches.flatMap((batch) => [...batch.members, ...batch.api_keys]).length <= importLimits.records,
        { path: ["batches"], message: `Send at most ${importLimits.records} members and keys at a time.` },
      ),
    example: {
      batches: [
        {
          organization: "acme",
          create: { organization_name: "Acme", plan: "team" },
          members: [{ email: "admin@example.com", roles: ["admin"] }],
        },
      ],
    },
    response: z.object({
      batches: z.array(
        z.object({
          organization: outcome,
          members: z.array(outcome),
          api_keys: z.array(outcome),
          added: z.object(tally).describe("What counts against the plan, with `earlier`."),
        }),
      ),
      faults: z
        .array(z.object({ field: field.shown("batches.0.members.0.email"), message: z.string() }))
        .meta({ example: [] }),
    }),
    errors: ["limit_reached"],
  }),
};
