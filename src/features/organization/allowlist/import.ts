import { and, eq } from "drizzle-orm";
import type { z } from "zod";
import { readRanges } from "../../../access/address-line.ts";
import { listingOf, surfaceOf } from "../../../access/judge.ts";
import { clientAddress } from "../../../access/request.ts";
import { stillExists } from "../../../core/guards.ts";
import type { Call } from "../../../core/route.ts";
import { isOrganization } from "../../../core/rows.ts";
import { read } from "../../../db/batch.ts";
import { allowlistEntries, organizations } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
import { looksLikeJson, parseJson } from "../../../http/body.ts";
import { ApiError, fieldError, found } from "../../../http/errors.ts";
import { pick } from "../../../runtime/collections.ts";
import { limits } from "../../../runtime/limits.ts";
import type { allowlistContract } from "./contract.ts";
import { draftEntry, editEntries } from "./entries.ts";
import { readJson } from "./list-json.ts";
import { readLines } from "./list-text.ts";
import { Listing, tooManyEntries, type Wanted } from "./listing.ts";
import { warningsFor } from "./warnings.ts";

type ImportOperation = typeof allowlistContract.importAllowlist;
type PreviewOperation = typeof allowlistContract.previewAllowlistImport;

/** How many ranges the audit row, a preview and the warnings name. */
const SAMPLE = 100;

export async function importAllowlist(
  call: Call<ImportOperation>,
): Promise<z.output<ImportOperation["response"]>> {
  const { present, add, remove, version, force, counts } = await plan(call);
  if ((call.query.version ?? version) !== version)
    throw new ApiError(
      "invalid_state",
      "The list has changed since the preview. Nothing was imported: preview it again.",
    );
  const sample = (rows: { cidr: string }[]) => rows.slice(0, SAMPLE).map((row) => row.cidr);
  await editEntries(call, {
    action: "allowlist.imported",
    headline: `An import added ${add.length} allowlist entries and removed ${remove.length}`,
    before: { entry_count: present.length, ranges: sample(remove) },
    after: { entry_count: present.length + add.length - remove.length, ranges: sample(add) },
    expects: stillExists(
      organizations,
      and(isOrganization(call), eq(organizations.allowlist_version, version)),
    ),
    add,
    remove: remove.map((entry) => entry.id),
    force,
  });
  return counts;
}

export async function previewAllowlistImport(
  call: Call<PreviewOperation>,
): Promise<z.output<PreviewOperation["response"]>> {
  const { present, add, remove, version, counts } = await plan(call);
  const gone = new Set(remove);
  const after = [...present.filter((entry) => !gone.has(entry)), ...add];
  if (after.length > limits.allowlistEntries) throw tooManyEntries();
  const own = clientAddress(call) ?? "";
  const refusesOutsiders = listingOf(call.policy, surfaceOf(call.credential), undefined) === "refused";
  const sample = (rows: typeof present) => rows.slice(0, SAMPLE).map((row) => pick(row, ["cidr", "label"]));
  return {
    ...counts,
    adding: sample(add),
    removing: sample(remove),
    would_lock_out: refusesOutsiders && !after.some(({ first, last }) => first <= own && own <= last),
    version,
  };
}

async function plan(call: Call<PreviewOperation>) {
  const { entries, text = "", replace, force } = { ...call.query, ...call.body };
  const listed = readImport(entries, text);
  if (listed.length === 0)
    throw fieldError(entries ? "entries" : "text", "There is no range in this. Send at least one.");
  // Of repeats, the first gives the label.
  const wanted = new Map(
    [...Map.groupBy(listed, (entry) => entry.cidr.cidr)].map(([cidr, [first]]) => [cidr, first]),
  );
  if (wanted.size > limits.allowlistEntries) throw tooManyEntries();

  const [present, [organization]] = await read(
    call,
    call.db
      .select(pick(allowlistEntries, ["id", "cidr", "label", "first", "last"]))
      .from(allowlistEntries)
      .where(owned(call, allowlistEntries)),
    call.db
      .select({ version: organizations.allowlist_version })
      .from(organizations)
      .where(isOrganization(call)),
  );
  const presentCidrs = new Set(present.map((entry) => entry.cidr));
  const add = [...wanted].flatMap(([cidr, entry]) =>
    entry && !presentCidrs.has(cidr) ? draftEntry(call, entry) : [],
  );
  const remove = replace ? present.filter((entry) => !wanted.has(entry.cidr)) : [];
  const warnings = add.flatMap((entry) =>
    warningsFor(entry).map((message) => ({ cidr: entry.cidr, message })),
  );
  const counts = {
    added: add.length,
    skipped: listed.length - add.length,
    removed: remove.length,
    warnings: warnings.slice(0, SAMPLE),
  };
  return { present, add, remove, force, counts, version: found(organization, "organization").version };
}

function readImport(entries: Call<ImportOperation>["body"]["entries"], text: string): Wanted[] {
  const listing = new Listing();
  // JSON that was copied from a page may have a fence around it, or comment lines.
  const json = text.replace(/^(?:```|\/\/|#).*/gm, "").trim();
  if (entries) {
    for (const [index, { cidr, label }] of entries.entries())
      listing.add(`entries.${index}.cidr`, () => ({ ranges: readRanges(cidr), label }));
  } else if (looksLikeJson(json)) readJson(listing, parseJson(json));
  else readLines(listing, text);
  return listing.whole();
}
