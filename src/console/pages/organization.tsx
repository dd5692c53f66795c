import type { JSX } from "preact";
import type { Output } from "../../client/index.ts";
import { api } from "../lib/api.ts";
import { useLoad } from "../lib/load.ts";
import { useSession } from "../lib/session.ts";
import type { Values } from "../lib/values.ts";
import { DaysInput, DurationInput, minutesIn } from "../ui/duration.tsx";
import { Checkbox, Input, Select, TimeZoneInput } from "../ui/fields.tsx";
import type { FormProps } from "../ui/form.tsx";
import { Form, NeedsConfirmation } from "../ui/form.tsx";
import { Card, When } from "../ui/layout.tsx";
import { Tabs } from "../ui/tabs.tsx";

const mfaOptions = [
  { value: "off", label: "Nobody" },
  { value: "admins", label: "Admins" },
  { value: "everyone", label: "Everyone" },
];

const kept = {
  audit_logs_days: "Audit log",
  run_logs_days: "Events and deliveries",
  diagnostic_artifacts_days: "Answers from channels",
};

export function Organization(): JSX.Element {
  return (
    <Tabs
      of={{
        general: {
          label: "General",
          view: (
            <>
              <General />
              <Retention />
            </>
          ),
        },
        "sign-in": {
          label: "Sign-in",
          view: (
            <>
              <Requirements />
              <Timeouts />
            </>
          ),
        },
      }}
    />
  );
}

function SettingsForm(props: Pick<FormProps, "onSubmit" | "children">): JSX.Element {
  return <Form action="Save" done="Saved" readOnly={!useSession().can("settings:write")} {...props} />;
}

function General(): JSX.Element {
  const { organization, refresh } = useSession();
  const settings = useLoad((client) => client.call("GET /api/settings"));

  async function save(values: Values): Promise<void> {
    // The zone first: it is the likelier to be refused, and then nothing has changed.
    if (values.changed("default_timezone"))
      await api.call("POST /api/settings", {
        body: { default_timezone: values.text("default_timezone") || null },
      });
    if (values.changed("name"))
      await api.call("PUT /api/organization", { body: { name: values.text("name") } });
    await Promise.all([refresh(), settings.reload()]);
  }

  return (
    <Card
      title="Your organization"
      lead={
        settings.data &&
        `Short name: ${organization.slug} · Data region: ${settings.data.data_residency.toUpperCase()}`
      }
    >
      <When loaded={settings}>
        {({ default_timezone }) => (
          <SettingsForm onSubmit={save}>
            <Input name="name" label="Name" initial={organization.name} required />
            <TimeZoneInput
              name="default_timezone"
              label="Default time zone"
              initial={default_timezone}
              hint="For alert mail, and for members and quiet hours that have none of their own."
            />
          </SettingsForm>
        )}
      </When>
    </Card>
  );
}

function Retention(): JSX.Element {
  const retention = useLoad((client) => client.call("GET /api/settings/log-retention"));
  const names = Object.keys(kept) as (keyof typeof kept)[];

  async function submit(values: Values): Promise<void> {
    const body = values.edits(Object.fromEntries(names.map((name) => [name, values.number(name) ?? 0])));
    const present = await api.call("GET /api/settings/log-retention");
    const save = () => api.call("PUT /api/settings/log-retention", { body }).then(retention.reload);
    if (!names.some((name) => (body[name] ?? Infinity) < present[name])) return save();
    throw new NeedsConfirmation(
      "Shorten retention",
      "Older records are erased within a minute. This cannot be undone.",
      save,
    );
  }

  return (
    <Card title="Retention" lead="How long each kind of record is kept.">
      <When loaded={retention}>
        {(saved) => (
          <SettingsForm onSubmit={submit}>
            <div class="row">
              {names.map((name) => (
                <DaysInput key={name} name={name} label={kept[name]} initial={saved[name]} />
              ))}
            </div>
          </SettingsForm>
        )}
      </When>
    </Card>
  );
}

function Requirements(): JSX.Element {
  const { refresh } = useSession();
  const settings = useLoad((client) => client.call("GET /api/settings"));
  const sso = useLoad((client) => client.call("GET /api/settings/sso"));

  async function save(values: Values): Promise<void> {
    const require_mfa = values.text("require_mfa") as Output<"GET /api/settings">["require_mfa"];
    await api.call("POST /api/settings", {
      body: values.edits({ require_mfa, require_sso: values.flag("require_sso") }),
    });
    await Promise.all([refresh(), settings.reload()]);
  }

  return (
    <Card title="Requirements" lead="These apply to sign-ins that are already open too.">
      <When loaded={settings}>
        {({ require_mfa, require_sso }) => (
          <SettingsForm onSubmit={save}>
            <Select
              name="require_mfa"
              label="Who must use two-factor authentication"
              options={mfaOptions}
              initial={require_mfa}
              hint="Until they have set it up, they and their API keys can do nothing else."
            />
            {sso.data || require_sso ? (
              <Checkbox
                name="require_sso"
                label="Require single sign-on"
                initial={require_sso}
                hint={
                  sso.data === null
                    ? "No provider is connected, so only admins can sign in. Connect one, or turn this off."
                    : "Passwords and passkeys alone stop working. Admins keep theirs until someone has signed in through the connection."
                }
              />
            ) : (
              <p class="hint">
                Single sign-on can be required once <a href="#/single-sign-on">a provider is connected</a>.
              </p>
            )}
          </SettingsForm>
        )}
      </When>
    </Card>
  );
}

function Timeouts(): JSX.Element {
  const timeouts = useLoad((client) => client.call("GET /api/session-timeout"));

  function save(values: Values): Promise<void> {
    const body = values.edits({
      idle_timeout_minutes: minutesIn(values, "idle_timeout_minutes") ?? 0,
      absolute_timeout_minutes: minutesIn(values, "absolute_timeout_minutes") ?? 0,
      extend_on_activity: values.flag("extend_on_activity"),
    });
    return api.call("PUT /api/session-timeout", { body }).then(timeouts.reload);
  }

  return (
    <Card title="When people are signed out" lead="This never affects API keys.">
      <When loaded={timeouts}>
        {(saved) => (
          <SettingsForm onSubmit={save}>
            <div class="row">
              <DurationInput
                name="idle_timeout_minutes"
                label="After being idle for"
                initial={saved.idle_timeout_minutes}
                required
              />
              <DurationInput
                name="absolute_timeout_minutes"
                label="In any case after"
                initial={saved.absolute_timeout_minutes}
                required
              />
            </div>
            <Checkbox
              name="extend_on_activity"
              label="Any activity restarts the idle time"
              hint="Otherwise it counts from signing in."
              initial={saved.extend_on_activity}
            />
          </SettingsForm>
        )}
      </When>
    </Card>
  );
}
