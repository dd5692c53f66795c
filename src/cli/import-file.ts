// gatehouse import: the whole file goes through a dry run, and only then is it written.

import { type Client, type FieldError, GatehouseError } from "../client/index.ts";
import { type Batch, callsFor, sizeOf } from "./import/calls.ts";
import { type Customer, customersIn } from "./import/customers.ts";
import type { Fault } from "./import/fields.ts";
import { readRows } from "./import/file.ts";
import { describeFaults, describeResults, progress, type Result } from "./import/report.ts";
import { operatorOf } from "./operator.ts";
import { UserError } from "./project.ts";

export async function importFile(
  env: string | undefined,
  file: string,
  { dryRun }: { dryRun: boolean },
): Promise<void> {
  const faults: Fault[] = [];
  const calls = callsFor(customersIn(readRows(file, faults), faults));
  if (calls.length + faults.length === 0) throw new UserError(`${file} has no rows to import.`);

  const checked = calls.length > 0 ? await send(operatorOf(env), calls, faults, { dryRun: true }) : [];
  if (faults.length > 0)
    throw new UserError(`${describeFaults(faults)}\nNothing was imported. Mend ${file} and run this again.`);
  if (dryRun)
    return console.log(`${describeResults(checked, { dryRun })}\nThis was a dry run: nothing was written.`);

  const written = await send(operatorOf(env), calls, faults, { dryRun }).catch((error) => {
    if (!(error instanceof GatehouseError || error instanceof UserError)) throw error;
    const reason = describeFaults(faults) || error.message;
    throw new UserError(`${reason}\nThe import stopped part of the way. Run it again to bring in the rest.`);
  });
  console.log(describeResults(written, { dryRun }));
}

async function send(
  operator: Client,
  calls: Batch[][],
  faults: Fault[],
  { dryRun }: { dryRun: boolean },
): Promise<Result[]> {
  const size = (batches: Batch[]) => batches.reduce((sum, batch) => sum + sizeOf(batch), 0);
  const advance = progress(dryRun ? "Checked" : "Wrote", size(calls.flat()));
  const results: Result[] = [];
  const added = new Map<Customer, { members: number; api_keys: number }>();

  for (const call of calls) {
    const batches = call.map(({ customer, members, api_keys }) => ({
      organization: customer.reference,
      create: customer.create?.fields,
      members: members.map(({ fields }) => fields),
      api_keys: api_keys.map(({ fields }) => fields),
      earlier: added.get(customer),
    }));
    const answer = await operator
      .call("POST /api/operator/import", { body: { batches, dry_run: dryRun } })
      .catch((error) => {
        if (error instanceof GatehouseError)
          faults.push(...error.details.flatMap((fault) => placed(fault, call)));
        throw error;
      });
    faults.push(...answer.faults.flatMap((fault) => placed(fault, call)));

    for (const [index, outcomes] of answer.batches.entries()) {
      const { customer, ...rows } = call[index] as Batch;
      if (!added.has(customer))
        results.push({ kind: "Organizations", line: lineOf(customer), outcome: outcomes.organization });
      added.set(customer, outcomes.added);
      for (const [list, kind] of [
        ["members", "Members"],
        ["api_keys", "API keys"],
      ] as const) {
        for (const [place, outcome] of outcomes[list].entries())
          results.push({ kind, line: rows[list][place]?.line ?? 0, outcome });
      }
    }
    advance(size(call));
  }
  return results;
}

function lineOf(customer: Customer): number {
  return customer.create?.line ?? customer.line;
}

/** Turns a place in a call, such as `batches.0.members.3.email`, into a line of the file. */
function placed({ field, message }: FieldError, call: Batch[]): Fault[] {
  const [, index, part, ...rest] = field.split(".");
  const batch = call[Number(index)];
  if (!batch) return [];
  const row = part === "members" || part === "api_keys" ? batch[part][Number(rest.shift())] : undefined;
  const name = part === "organization" ? part : rest[0];
  return [{ line: row?.line ?? lineOf(batch.customer), message: name ? `${name}: ${message}` : message }];
}
