import type { JSX } from "preact";
import type { Output } from "../../client/index.ts";
import { api } from "../lib/api.ts";
import { useLoad } from "../lib/load.ts";
import { useSession } from "../lib/session.ts";
import { Checkbox, Input, Select, TimeZoneInput } from "../ui/fields.tsx";
import { Form, NeedsConfirmation, type Values } from "../ui/form.tsx";
import { Card, When } from "../ui/layout.tsx";

const mfaOptions = [
  { value: "off", label: "Nobody" },
  { value: "admins", label: "Admins" },
  { value: "everyone", label: "Everyone" },
];

function numbers(values: Values, ...names: string[]): object {
  return Object.fromEntries(names.map((name) => [name, values.number(name)]));
}

const count = { type: "number", min: 1, required: true } as const;

export function Organization(): JSX.Element {
  const { can, organization, refresh } = useSession();
  const form = { action: "Save", done: "Saved", readOnly: !can("settings:write") };
  const settings = useLoad((client) => client.call("GET /api/settings"));
  const sso = useLoad((client) => client.call("GET /api/settings/sso"));
  const timeouts = useLoad((client) => client.call("GET /api/session-timeout"));
  const retention = useLoad((client) => client.call("GET /api/settings/log-retention"));

  async function saveGeneral(values: Values): Promise<void> {
    await api.call("POST /api/settings", {
      body: { default_timezone: values.text("default_timezone") || null },
    });
    await api.call("PUT /api/organization", { body: { name: values.text("name") } });
    await refresh();
  }

  async function saveRequirements(values: Values): Promise<void> {
    const require_mfa = values.text("require_mfa") as Output<"GET /api/settings">["require_mfa"];
    await api.call("POST /api/settings", { body: { require_mfa, require_sso: values.flag("require_sso") } });
    await Promise.all([refresh(), settings.reload()]);
  }

  function saveTimeouts(values: Values): Promise<unknown> {
    const minutes = numbers(values, "idle_timeout_minutes", "absolute_timeout_minutes");
    return api.call("PUT /api/session-timeout", {
      body: { ...minutes, extend_on_activity: values.flag("extend_on_activity") },
    });
  }

  async function saveRetention(values: Values): Promise<void> {
    const names = ["audit_logs_days", "run_logs_days", "diagnostic_artifacts_days"] as const;
    const isShorter = names.some((name) => Number(values.number(name)) < (retention.data?.[name] ?? 0));
    const save = () =>
      api.call("PUT /api/settings/log-retention", { body: numbers(values, ...names) }).then(retention.reload);
    if (!isShorter) return save();
    throw new NeedsConfirmation(
      "Shorten retention",
      "Older records are erased within a minute. This cannot be undone.",
      save,
    );
  }

  return (
    <>
      <Card
        title="General"
        lead={
          settings.data &&
          `Short name: ${organization.slug} · Data region: ${settings.data.data_residency.toUpperCase()}`
        }
      >
        <When loaded={settings}>
          {({ default_timezone }) => (
            <Form {...form} onSubmit={saveGeneral}>
              <Input name="name" label="Name" initial={organization.name} required />
              <TimeZoneInput
                name="default_timezone"
                label="Default time zone"
                initial={default_timezone}
                hint="For members and quiet hours that have none of their own."
              />
            </Form>
          )}
        </When>
      </Card>
      <Card title="Sign-in requirements" lead="These apply to sign-ins that are already open too.">
        <When loaded={settings}>
          {({ require_mfa, require_sso }) => (
            <Form {...form} onSubmit={saveRequirements}>
              <Select
                name="require_mfa"
                label="Require two-factor authentication of"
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
                      : "Passwords stop working. Admins keep theirs until someone has signed in through the connection."
                  }
                />
              ) : (
                <p class="hint">
                  Single sign-on can be required once <a href="#/single-sign-on">a provider is connected</a>.
                </p>
              )}
            </Form>
          )}
        </When>
      </Card>
      <Card title="Timeouts" lead="They end sign-ins, and never API keys.">
        <When loaded={timeouts}>
          {(saved) => (
            <Form {...form} onSubmit={saveTimeouts}>
              <div class="row">
                <Input
                  {...count}
                  name="idle_timeout_minutes"
                  label="Idle minutes"
                  initial={saved.idle_timeout_minutes}
                />
                <Input
                  {...count}
                  name="absolute_timeout_minutes"
                  label="Longest, in minutes"
                  initial={saved.absolute_timeout_minutes}
                />
              </div>
              <Checkbox
                name="extend_on_activity"
                label="Activity restarts the idle time"
                initial={saved.extend_on_activity}
              />
            </Form>
          )}
        </When>
      </Card>
      <Card title="Retention" lead="How many days each kind of record is kept.">
        <When loaded={retention}>
          {(saved) => (
            <Form {...form} onSubmit={saveRetention}>
              <div class="row">
                <Input {...count} name="audit_logs_days" label="Audit log" initial={saved.audit_logs_days} />
                <Input
                  {...count}
                  name="run_logs_days"
                  label="Events and deliveries"
                  initial={saved.run_logs_days}
                />
                <Input
                  {...count}
                  name="diagnostic_artifacts_days"
                  label="Response details"
                  initial={saved.diagnostic_artifacts_days}
                />
              </div>
            </Form>
          )}
        </When>
      </Card>
    </>
  );
}
