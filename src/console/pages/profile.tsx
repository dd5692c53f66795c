import type { JSX } from "preact";
import { api } from "../lib/api.ts";
import { humanize } from "../lib/format.ts";
import { useLoad } from "../lib/load.ts";
import { useSession } from "../lib/session.ts";
import { Action } from "../ui/dialog.tsx";
import { Input, TextArea, TimeZoneInput } from "../ui/fields.tsx";
import { Form, invalid, type Values } from "../ui/form.tsx";
import { Card, Titled, When } from "../ui/layout.tsx";
import { Table } from "../ui/table.tsx";

export function Profile(): JSX.Element {
  const { can, refresh } = useSession();
  const profile = useLoad((client) => client.call("GET /api/user/profile"));

  async function save(values: Values, form: HTMLFormElement): Promise<void> {
    // Sending an unchanged zone would stop it from following the organization's.
    const changed = (name: "timezone" | "locale") =>
      values.text(name) === profile.data?.[name] ? undefined : values.text(name) || null;
    const body = {
      display_name: values.text("display_name"),
      timezone: changed("timezone"),
      locale: changed("locale"),
    };
    await api.call("PUT /api/user/profile", { body });
    await Promise.all([refresh(), profile.reload()]);
    // Shows the values as they were saved, which may be tidier than they were typed.
    form.reset();
  }

  return (
    <>
      <Card title="Your details">
        <When loaded={profile}>
          {(user) => (
            <Form action="Save" done="Saved" onSubmit={save} readOnly={!can("profile:write")}>
              <div class="person">
                <img src={`/avatars/${user.id}`} alt="" width="44" height="44" />
                <Titled note={user.roles.map(humanize).join(", ")}>{user.email}</Titled>
              </div>
              <Input
                name="display_name"
                label="Name"
                initial={user.display_name}
                autocomplete="name"
                required
              />
              <TimeZoneInput
                name="timezone"
                label="Time zone"
                initial={user.timezone}
                hint="Leave it empty to follow the organization's."
              />
              <Input
                name="locale"
                label="Locale"
                initial={user.locale}
                hint="How dates are written, such as en-GB or de-DE."
              />
            </Form>
          )}
        </When>
      </Card>
      <Preferences />
    </>
  );
}

function Preferences(): JSX.Element {
  const mayChange = useSession().can("profile:write");
  const preferences = useLoad(async (client) =>
    Object.entries(await client.call("GET /api/user-preferences")).map(([id, value]) => ({
      id,
      json: JSON.stringify(value),
    })),
  );

  async function save(key: string, values: Values): Promise<void> {
    if (/^\.*$/.test(key.trim())) throw invalid("key", "Use a name such as editor.theme.");
    await api.call("PUT /api/user-preferences/{key}", {
      params: { key },
      body: { value: jsonOrText(values.text("value")) },
    });
    await preferences.reload();
  }

  const valueField = (initial?: string) => (
    <TextArea
      name="value"
      label="Value"
      initial={initial}
      hint="JSON, such as true or 12. Anything else is saved as text."
    />
  );

  return (
    <Card
      title="Preferences"
      lead="What the product remembers for you."
      actions={
        mayChange && (
          <Action
            label="Add preference"
            action="Save"
            onSubmit={(values) => save(values.text("key"), values)}
          >
            <Input name="key" label="Key" required />
            {valueField()}
          </Action>
        )
      }
    >
      <Table
        rows={preferences}
        empty="No preferences are saved."
        columns={{
          Key: ({ id }) => <Titled>{id}</Titled>,
          Value: ({ json }) => <code>{json.length > 120 ? `${json.slice(0, 120)}…` : json}</code>,
        }}
        actions={
          mayChange &&
          (({ id: key, json }) => (
            <>
              <Action label="Edit" about={key} action="Save" onSubmit={(values) => save(key, values)}>
                {valueField(json)}
              </Action>
              <Action
                label="Delete"
                about={key}
                kind="danger"
                onSubmit={() =>
                  api.call("DELETE /api/user-preferences/{key}", { params: { key } }).then(preferences.reload)
                }
              >
                <p>The product goes back to its default.</p>
              </Action>
            </>
          ))
        }
      />
    </Card>
  );
}

function jsonOrText(typed: string): unknown {
  try {
    return JSON.parse(typed);
  } catch {
    return typed;
  }
}
