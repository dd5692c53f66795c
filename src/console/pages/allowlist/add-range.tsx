import type { JSX } from "preact";
import { api } from "../../lib/api.ts";
import { Action } from "../../ui/dialog.tsx";
import { Input } from "../../ui/fields.tsx";

export async function addRange(
  cidr: string,
  label: string,
  onAdded: () => Promise<unknown>,
): Promise<string> {
  const entry = await api.call("POST /api/settings/ip-whitelist", { body: { cidr, label } });
  await onAdded();
  return `${entry.cidr} is on the list`;
}

export function AddRange({ cidr, onAdded }: { cidr?: string; onAdded(): Promise<unknown> }): JSX.Element {
  return (
    <Action
      label={cidr ? "Allow" : "Add a range"}
      about={cidr}
      kind={cidr ? undefined : "primary"}
      action="Add"
      done={null}
      onSubmit={(values) => addRange(values.text("cidr"), values.text("label"), onAdded)}
    >
      <Input
        name="cidr"
        label="Address or range"
        initial={cidr}
        placeholder="203.0.113.0/24"
        autocomplete="off"
        required
      />
      <Input name="label" label="Label" autocomplete="off" />
    </Action>
  );
}
