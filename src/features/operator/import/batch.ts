// Reads one batch's records, and finds the faults that need no database.

import type { z } from "zod";
import type { FieldError } from "../../../http/errors.ts";
import { plainMessage } from "../../../http/validate.ts";
import type { Batch } from "./contract.ts";
import { KeyRecord, MemberRecord, OrganizationRecord, Reference } from "./records.ts";

export type SentBatch = z.output<typeof Batch>;
export type Member = z.output<typeof MemberRecord>;
export type Key = z.output<typeof KeyRecord>;

/** Whatever has a fault is undefined. */
export interface ReadBatch {
  sent: SentBatch;
  reference: string | undefined;
  terms: z.output<typeof OrganizationRecord> | undefined;
  members: (Member | undefined)[];
  keys: (Key | undefined)[];
  faults: FieldError[];
}

/** `seen` holds the organizations and keys of the call's other batches. */
export async function readBatch(sent: SentBatch, seen: Set<string>): Promise<ReadBatch> {
  const faults: FieldError[] = [];

  async function read<Schema extends z.ZodType>(
    schema: Schema,
    input: unknown,
    place: string,
    identify?: (record: z.output<Schema>) => string,
  ): Promise<z.output<Schema> | undefined> {
    const { data, error } = await schema.safeParseAsync(input, { error: plainMessage });
    for (const issue of error?.issues ?? []) {
      const names = issue.code === "unrecognized_keys" ? issue.keys : [issue.path[0]];
      for (const name of names)
        faults.push({
          field: name ? `${place}.${String(name).slice(0, 50)}` : place,
          message: issue.message,
        });
    }
    const identity = data === undefined ? undefined : identify?.(data);
    if (identity === undefined) return data;
    if (!seen.has(identity)) return seen.add(identity) && data;
    faults.push({ field: place, message: "This repeats an earlier one. Keep one of the two." });
    return undefined;
  }

  const reference = await read(
    Reference,
    sent.organization,
    "organization",
    (name) => `organization ${name}`,
  );
  const terms = sent.create && (await read(OrganizationRecord, sent.create, "create"));
  const batch: ReadBatch = { sent, reference, terms, members: [], keys: [], faults };
  for (const [index, member] of sent.members.entries())
    batch.members.push(
      await read(MemberRecord, member, `members.${index}`, ({ email }) => `${email} in ${sent.organization}`),
    );
  for (const [index, key] of sent.api_keys.entries())
    batch.keys.push(await read(KeyRecord, key, `api_keys.${index}`, ({ key_sha256 }) => `key ${key_sha256}`));
  return batch;
}
