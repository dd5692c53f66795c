import type { JSX } from "preact";
import { api } from "../../lib/api.ts";
import { go } from "../../lib/router.ts";
import type { Values } from "../../lib/values.ts";
import { Action } from "../../ui/dialog.tsx";
import { Select } from "../../ui/fields.tsx";
import { unlessOvertaken } from "../../ui/overtaken.ts";
import { SecretDialog } from "../../ui/secret.tsx";
import type { Key } from "./key-form.tsx";
import { KeyFields, keyTermsOf } from "./key-form.tsx";

export interface Shelf {
  /** Whose keys these are, as the routes name it. */
  of: "user" | "organization";
  reload(): Promise<unknown>;
}

const gracePeriods = [
  { value: "0", label: "At once" },
  { value: "60", label: "In an hour" },
  { value: "1440", label: "In a day" },
  { value: "10080", label: "In a week" },
];

function shownOnce({ name, secret }: { name: string; secret: string }, close: () => void): JSX.Element {
  return (
    <SecretDialog title={`The secret of ${name}`} secret={secret} onClose={close}>
      Copy it now. It is not shown again.
    </SecretDialog>
  );
}

export function CreateKey({ of, reload }: Shelf): JSX.Element {
  async function create(values: Values, close: () => void): Promise<JSX.Element> {
    const key = await api.call(`POST /api/${of}/api-keys`, { body: keyTermsOf(values) });
    // The new key is the first row of the whole list.
    go("/api-keys", { tab: of === "user" ? "" : of });
    reload();
    return shownOnce(key, close);
  }
  return (
    <Action
      label={of === "user" ? "Create key" : "Create service key"}
      kind="primary"
      done={null}
      onSubmit={create}
    >
      <KeyFields />
    </Action>
  );
}

export function KeyActions({ of, reload, apiKey }: Shelf & { apiKey: Key }): JSX.Element {
  const params = { id: apiKey.id };
  const about = apiKey.name;

  async function save(values: Values): Promise<void> {
    const query = { q: apiKey.id };
    const found =
      of === "user"
        ? await api.call("GET /api/user/api-keys", { query })
        : (await api.call("GET /api/organization/api-keys", { query })).data;
    const present = found.find(({ id }) => id === apiKey.id) ?? apiKey;
    const body = { ...values.edits(keyTermsOf(values)), scopes: values.ticks("scopes", present.scopes) };
    const edit = {
      labels: { allowed_cidrs: "Allowed addresses" },
      sent: body,
      shown: apiKey,
      present,
      reload,
    };
    await unlessOvertaken(edit, () =>
      api.call(`PUT /api/${of}/api-keys/{id}`, { params, body }).then(reload),
    );
  }

  async function regenerate(values: Values, close: () => void): Promise<JSX.Element> {
    const body = { grace_period_minutes: values.number("grace_period_minutes") };
    return shownOnce(await api.call(`POST /api/${of}/api-keys/{id}/regenerate`, { params, body }), close);
  }

  return (
    <>
      {(of === "user" || apiKey.user_id === null) && (
        <>
          <Action label="Edit" about={about} action="Save" done={`${about} is saved`} onSubmit={save}>
            <KeyFields apiKey={apiKey} />
          </Action>
          <Action label="Regenerate" about={about} danger done={null} onSubmit={regenerate}>
            <Select name="grace_period_minutes" label="The old secret stops working" options={gracePeriods} />
          </Action>
        </>
      )}
      <Action
        label="Revoke"
        about={about}
        kind="danger"
        done={`${about} was revoked`}
        onSubmit={() => api.call(`DELETE /api/${of}/api-keys/{id}`, { params }).then(reload)}
      >
        <p>Whatever uses this key stops working, and so do the invitations it sent. This cannot be undone.</p>
      </Action>
    </>
  );
}
