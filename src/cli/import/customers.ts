// Gathers a file's rows by organization, and finds the faults that only the whole file shows.

import { importLimits } from "../../features/operator/import/contract.ts";
import { cleanKeyHash } from "../../features/operator/import/key-hash.ts";
import { email } from "../../http/fields.ts";
import { jsonBytes } from "../../runtime/collections.ts";
import { limits } from "../../runtime/limits.ts";
import { type Fault, type Name, plain, type Row } from "./fields.ts";

/** What has to be checked together: one email's rows, or with no email the service keys. */
export interface Holder {
  members: Row[];
  api_keys: Row[];
}

export interface Customer {
  reference: string;
  /** The first that names it. */
  line: number;
  /** Present where the file makes the organization, and does not just add to it. */
  create?: Row;
  holders: Map<string, Holder>;
}

type Type = "organization" | "members" | "api_keys";

const types: Record<string, Type> = {
  organization: "organization",
  org: "organization",
  member: "members",
  user: "members",
  apikey: "api_keys",
  key: "api_keys",
};

/** Any row may hold these, so that one table of members can make their organizations too. */
const terms: Name[] = [
  "organization_name",
  "plan",
  "billing_period",
  "renewal_date",
  "max_members",
  "max_api_keys",
];

function typeOf(fields: Row["fields"]): Type | undefined {
  const { type, key_sha256, key_prefix, scopes, email, roles, name, organization_name } = fields;
  if (type) return Object.entries(types).find(([name]) => name === plain(String(type)))?.[1];
  if (key_sha256 || key_prefix || scopes) return "api_keys";
  const namesPerson =
    fields.first_name || fields.last_name || (name && organization_name && name !== organization_name);
  return email || roles || namesPerson ? "members" : "organization";
}

export function customersIn(rows: Row[], faults: Fault[]): Customer[] {
  const customers = new Map<string, Customer>();
  const lines = new Map<string, number>();

  /** Returns the row's fault, if it has one. */
  function add({ line, fields: all }: Row): string | undefined {
    const { type: _, organization, first_name, last_name, ...fields } = all;
    const type = typeOf(all);
    if (!type) return "type: Use organization, member or api_key.";
    if (!organization) return "organization: This field is required.";
    if (jsonBytes(all) > importLimits.recordBytes / 2)
      return "This row is too long. Look for a quote that is left open.";
    if (first_name || last_name) fields.name ??= [first_name, last_name].join(" ").trim();

    const reference = String(organization).toLowerCase();
    const customer: Customer = customers.get(reference) ?? { reference, line, holders: new Map() };
    customers.set(reference, customer);
    if (type === "organization") {
      const { name, ...rest } = fields;
      return declare(customer, { line, fields: name ? { organization_name: name, ...rest } : rest });
    }
    const { own = [], shared } = Object.groupBy(Object.entries(fields), ([name]) =>
      terms.includes(name as Name) ? "shared" : "own",
    );
    const address = email.safeParse(fields.email).data ?? String(fields.email ?? "");
    const identity =
      type === "members" ? address && `${address} in ${reference}` : cleanKeyHash(String(fields.key_sha256));
    if (identity && lines.has(identity))
      return `Line ${lines.get(identity)} has the same ${type === "members" ? "member" : "key"}. Keep one of the two.`;
    if (identity) lines.set(identity, line);

    // Members without an email have nothing to do with each other, or with the service keys.
    const owner = address || (type === "members" ? `line ${line}` : "");
    const holder = customer.holders.get(owner) ?? { members: [], api_keys: [] };
    customer.holders.set(owner, holder);
    if (type === "api_keys" && holder.api_keys.length === limits.keysPerOwner)
      return `The limit is ${limits.keysPerOwner} API keys for one owner.`;
    holder[type].push({ line, fields: Object.fromEntries(own) });
    return shared && declare(customer, { line, fields: Object.fromEntries(shared) });
  }

  for (const row of rows) {
    const message = add(row);
    if (message) faults.push({ line: row.line, message });
  }
  // An export may name the organization on every row, also where it only adds to one.
  for (const customer of customers.values())
    if (Object.keys(customer.create?.fields ?? {}).every((name) => name === "organization_name"))
      customer.create = undefined;
  return [...customers.values()];
}

function declare(customer: Customer, { line, fields }: Row): string | undefined {
  customer.create ??= { line, fields: {} };
  const known = customer.create.fields;
  const differing = (Object.keys(fields) as Name[]).find(
    (name) => name in known && String(known[name]).toLowerCase() !== String(fields[name]).toLowerCase(),
  );
  if (differing) return `${differing}: An earlier line gives this organization another. Make them agree.`;
  customer.create.fields = { ...fields, ...known };
  return undefined;
}
