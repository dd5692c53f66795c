import type { JSX } from "preact";
import type { Item, Output } from "../../../client/index.ts";
import { humanize } from "../../lib/format.ts";
import { useSession } from "../../lib/session.ts";
import type { Values } from "../../lib/values.ts";
import { Choices, Input, type Option, Select, TextArea } from "../../ui/fields.tsx";

export type Key = Item<"GET /api/organization/api-keys"> | Output<"GET /api/user/api-keys">[number];

const lifetimes = [
  { value: "30", label: "In 30 days" },
  { value: "90", label: "In 90 days" },
  { value: "365", label: "In a year" },
  { value: "", label: "Never" },
];

const UNCHANGED = "unchanged";

/** By a scope's first word. The product's own go by that word, and come first. */
const topics: Record<string, string> = {
  profile: "Your account",
  api_keys: "Your account",
  settings: "Organization",
  members: "Organization",
  audit: "Organization",
  scim: "Organization",
  notifications: "Notifications",
  events: "Notifications",
  admin: "Full access",
};

function optionFor({
  name,
  description,
}: {
  name: string;
  description: string;
}): Option & { isOwn: boolean } {
  const [subject = ""] = name.split(":");
  const known = Object.hasOwn(topics, subject) ? topics[subject] : undefined;
  return { value: name, label: description, hint: name, topic: known ?? humanize(subject), isOwn: !known };
}

export function hasExpired({ expires_at }: Key): boolean {
  return expires_at !== null && Date.parse(expires_at) <= Date.now();
}

export function KeyFields({ apiKey }: { apiKey?: Key }): JSX.Element {
  const { catalog, can } = useSession();
  const offered = catalog.scopes
    .filter(({ name }) => can(name) || apiKey?.scopes.includes(name))
    .map(optionFor);
  const options = offered.toSorted((a, b) => Number(b.isOwn) - Number(a.isOwn));
  return (
    <>
      <div class="row">
        <Input name="name" label="Name" initial={apiKey?.name} autocomplete="off" required />
        {!apiKey && <Select name="expires_in_days" label="Expires" options={lifetimes} initial="90" />}
        {apiKey && !hasExpired(apiKey) && (
          <Select
            name="expires_in_days"
            label="Expires"
            options={[{ value: UNCHANGED, label: "As before" }, ...lifetimes]}
          />
        )}
      </div>
      <Choices name="scopes" label="What it may do" options={options} initial={apiKey?.scopes} />
      <TextArea
        name="allowed_cidrs"
        label="Allowed addresses"
        rows={2}
        initial={apiKey?.allowed_cidrs?.join("\n")}
        hint="One address or range a line. Leave it empty for any."
      />
    </>
  );
}

export function keyTermsOf(values: Values): {
  name: string;
  scopes: string[];
  allowed_cidrs: string[];
  expires_in_days: number | null;
} {
  return {
    name: values.text("name"),
    scopes: values.all("scopes"),
    allowed_cidrs: values.list("allowed_cidrs"),
    expires_in_days: values.number("expires_in_days"),
  };
}
