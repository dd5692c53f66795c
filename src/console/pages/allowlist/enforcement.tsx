import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Output } from "../../../client/index.ts";
import { api } from "../../lib/api.ts";
import type { Loaded } from "../../lib/load.ts";
import { useSession } from "../../lib/session.ts";
import type { Values } from "../../lib/values.ts";
import { Choices, Input } from "../../ui/fields.tsx";
import { Form } from "../../ui/form.tsx";
import { Card, When } from "../../ui/layout.tsx";
import { guarded } from "./lockout.ts";

const modes = [
  { value: "off", label: "Off", hint: "Any address is allowed." },
  {
    value: "report",
    label: "Report only",
    hint: "Nobody is refused. Whoever would be is listed under Refused.",
  },
  { value: "on", label: "Enforced", hint: "Only the listed addresses are allowed." },
];

const surfaces = [
  { value: "api", label: "API keys" },
  { value: "ui", label: "Sign-ins and this console" },
];

export type AllowlistStatus = Output<"GET /api/settings/ip-whitelist/status">;

export function modeOf({ enabled, report_only }: AllowlistStatus): "off" | "report" | "on" {
  return enabled ? (report_only ? "report" : "on") : "off";
}

export function Enforcement({ status }: { status: Loaded<AllowlistStatus> }): JSX.Element {
  const { can, ip } = useSession();

  async function save(values: Values): Promise<unknown> {
    const mode = values.text("mode");
    const present = await api.call("GET /api/settings/ip-whitelist/status");
    const applies_to = values.ticks("applies_to", present.applies_to) as
      | AllowlistStatus["applies_to"]
      | undefined;
    if (!values.changed("mode") && !applies_to) return status.reload();
    const body = {
      applies_to,
      ...(values.changed("mode") && { enabled: mode !== "off", report_only: mode === "report" }),
    };
    return guarded(ip, ({ force }) =>
      api.call("POST /api/settings/ip-whitelist/toggle", { body: { ...body, force } }).then(status.reload),
    );
  }

  return (
    <>
      <Card title="Who is refused" lead="Try it with Report only before you enforce it.">
        <When loaded={status}>
          {(saved) => (
            <Form action="Save" done="Saved" readOnly={!can("settings:write")} onSubmit={save}>
              <div class="row">
                <Choices single name="mode" label="Mode" options={modes} initial={[modeOf(saved)]} />
                <Choices name="applies_to" label="Applies to" options={surfaces} initial={saved.applies_to} />
              </div>
            </Form>
          )}
        </When>
      </Card>
      <TryAddress />
    </>
  );
}

function TryAddress(): JSX.Element {
  const [verdict, setVerdict] = useState("");
  async function check(values: Values): Promise<void> {
    setVerdict("");
    const { ip, matches } = await api.call("POST /api/settings/ip-whitelist/check", {
      body: { ip: values.text("ip") },
    });
    setVerdict(
      matches.length > 0
        ? `${ip} is in ${matches.map(({ cidr }) => cidr).join(" and ")}.`
        : `${ip} is not on the list.`,
    );
  }
  return (
    <Card title="Try an address">
      <Form inline action="Check" onSubmit={check} beside={<span role="status">{verdict}</span>}>
        <Input name="ip" label="Address" autocomplete="off" required />
      </Form>
    </Card>
  );
}
