// The contracts' examples are written for the default catalog. This puts an adopter's own names in their place.

import { ADMIN_ROLE, scopes } from "../access/scopes.ts";
import { catalog, defaultCatalog } from "../catalog.ts";
import { isRecord } from "../runtime/collections.ts";

const FOR_THE_ADOPTER = /service token|X-Gatehouse-|\/api\/operator\//i;

/** Each default name that the catalog lacks, with what stands in for it. */
function replaced(defaults: object, own: object, standIn: string): [string, string][] {
  return Object.keys(defaults).flatMap((name) => (name in own ? [] : [[name, standIn] as [string, string]]));
}

function wordsOfCatalog(): Map<string, string> {
  const [scope = "profile:read"] = Object.keys(catalog.scopes);
  const [role = ADMIN_ROLE] = Object.keys(catalog.roles);
  const [event = "job.failed"] = Object.keys(catalog.events);
  const plan = Object.keys(catalog.plans).at(-1) ?? "";
  const [limit = "max_members"] = Object.keys(catalog.plans[plan]?.limits ?? {});
  return new Map([
    ...replaced(defaultCatalog.scopes, catalog.scopes, scope),
    ...replaced(defaultCatalog.roles, catalog.roles, role),
    ...replaced(defaultCatalog.plans, catalog.plans, plan),
    ...replaced(defaultCatalog.events, catalog.events, event),
    ["pipeline.run.*", `${event.split(".")[0]}.*`],
    ["max_pipelines", limit],
    ["pipeline_id", "project_id"],
    ["pipeline_ids", "project_ids"],
    ["pl_1", "prj_1"],
    ["Read pipelines", scopes[scope] ?? ""],
    ["Reads pipelines and settings", catalog.roles[role]?.description ?? ""],
    ["A pipeline run ended with an error", catalog.events[event] ?? "A job failed"],
    ["The warehouse refused the connection.", "It ran out of time."],
    ["gatehouse", "accounts"],
    ["Viewer", "Member"],
    ["viewer@example.com", "member@example.com"],
  ]);
}

export function inOwnWords(
  document: object,
  { keyPrefix, forCustomers }: { keyPrefix: string; forCustomers: boolean },
): unknown {
  const words = wordsOfCatalog();
  const prose = (text: string) => text.replace(/(?<![\w-])Gatehouse(?![\w-])/g, () => catalog.product_name);

  function example(value: unknown): unknown {
    if (Array.isArray(value)) return value.map(example);
    if (isRecord(value))
      return Object.fromEntries(
        Object.entries(value).map(([key, item]) => [words.get(key) ?? key, example(item)]),
      );
    if (typeof value !== "string") return value;
    const named = value
      .replace(/^plnx_live_/, keyPrefix)
      .replace("totp/Gatehouse", `totp/${encodeURIComponent(catalog.product_name)}`);
    return words.get(value) ?? prose(named);
  }

  return JSON.parse(JSON.stringify(document), (key, value) => {
    if (key === "example") return example(value);
    // An event type's `source` has this value for good. Customers read of it as a plain string.
    if (key === "enum" && forCustomers && value.includes?.("gatehouse")) return undefined;
    if (key !== "description" || typeof value !== "string") return value;
    const sentences = value.split(/(?<=\.) /).filter((one) => !(forCustomers && FOR_THE_ADOPTER.test(one)));
    return prose(sentences.join(" "));
  });
}
