import type { JSX } from "preact";
import { humanize } from "../../lib/format.ts";
import { useSession } from "../../lib/session.ts";
import { Choices } from "../../ui/fields.tsx";

export function RoleChoices({
  name = "roles",
  label = "Roles",
  initial,
}: {
  name?: string;
  label?: string;
  initial?: string[];
}): JSX.Element {
  const options = useSession().catalog.roles.map((role) => ({
    value: role.name,
    label: humanize(role.name),
    hint: role.description,
  }));
  return <Choices name={name} label={label} options={options} initial={initial} />;
}

export function rolesOf({ roles }: { roles: string[] }): string {
  return roles.map(humanize).sort().join(", ");
}
