// A list or a set of conditions is saved whole, so a stale one would undo what someone else did to it.

import { sameJson } from "../../runtime/collections.ts";
import { inWords, shortened } from "../lib/format.ts";
import { NeedsConfirmation } from "./form.tsx";

type Fields = Record<string, unknown>;

interface Edit {
  /** By the names of the fields that are saved whole. */
  labels: Record<string, string>;
  sent: Fields;
  /** What the form was filled with. */
  shown: Fields;
  present: Fields;
  reload(): unknown;
}

/** Saves, unless one of those fields has changed since the form was filled. Then it asks first. */
export async function unlessOvertaken(
  { labels, sent, shown, present, reload }: Edit,
  save: () => Promise<unknown>,
): Promise<void> {
  const name = Object.keys(labels).find(
    (field) => sent[field] !== undefined && !sameJson(shown[field] ?? null, present[field] ?? null),
  );
  if (!name) return void (await save());
  reload();
  const warning = `"${labels[name]}" was changed elsewhere while this was open. It is now: ${shortened(inWords(present[name]), 300)}.`;
  throw new NeedsConfirmation("Save mine anyway", warning, save);
}
