import type { JSX } from "preact";
import { api } from "../lib/api.ts";
import { shortened } from "../lib/format.ts";
import { useLoad } from "../lib/load.ts";
import { useSession } from "../lib/session.ts";
import type { Values } from "../lib/values.ts";
import { Action } from "../ui/dialog.tsx";
import { Input, TextArea } from "../ui/fields.tsx";
import { invalid } from "../ui/form.tsx";
import { Card, Titled } from "../ui/layout.tsx";
import { Table } from "../ui/table.tsx";

export function Preferences(): JSX.Element {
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

  const actions = ({ id: key, json }: { id: string; json: string }) => (
    <>
      <Action
        label="Edit"
        about={key}
        action="Save"
        done="Saved"
        onSubmit={(values) => values.changed("value") && save(key, values)}
      >
        {valueField(json)}
      </Action>
      <Action
        label="Delete"
        about={key}
        kind="danger"
        done={`${key} was deleted`}
        onSubmit={() =>
          api.call("DELETE /api/user-preferences/{key}", { params: { key } }).then(preferences.reload)
        }
      >
        <p>The product goes back to its default.</p>
      </Action>
    </>
  );

  return (
    <Card
      title="What the product remembers for you"
      lead="These are as the product stores them. You should not need to change them here."
      actions={
        mayChange && (
          <Action
            label="Add preference"
            action="Save"
            done="Saved"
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
        noun={["preference"]}
        empty="No preferences are saved."
        search={{ placeholder: "Key or value", texts: ({ id, json }) => [id, json] }}
        columns={{
          Key: ({ id }) => <Titled>{id}</Titled>,
          Value: ({ json }) => <code>{shortened(json, 80)}</code>,
        }}
        menu={mayChange && { about: ({ id }) => id, actions }}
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
