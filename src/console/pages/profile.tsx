import type { JSX } from "preact";
import { api } from "../lib/api.ts";
import { humanize } from "../lib/format.ts";
import { languages } from "../lib/languages.ts";
import { useLoad } from "../lib/load.ts";
import { useSession } from "../lib/session.ts";
import type { Values } from "../lib/values.ts";
import { Input, Select, TimeZoneInput } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { Card, Titled, When } from "../ui/layout.tsx";

export function Profile(): JSX.Element {
  const { can, refresh } = useSession();
  const profile = useLoad((client) => client.call("GET /api/user/profile"));

  async function save(values: Values): Promise<void> {
    const body = {
      display_name: values.text("display_name"),
      timezone: values.text("timezone") || null,
      locale: values.text("locale"),
    };
    await api.call("PUT /api/user/profile", { body: values.edits(body) });
    await Promise.all([refresh(), profile.reload()]);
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
              <Select
                name="locale"
                label="Language"
                initial={user.locale}
                options={languages(user.locale)}
                hint="For the product, and for how dates are written here."
              />
            </Form>
          )}
        </When>
      </Card>
      <p class="hint">
        For troubleshooting: <a href="#/preferences">stored preferences</a>
      </p>
    </>
  );
}
