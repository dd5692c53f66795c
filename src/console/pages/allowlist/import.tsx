import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Output } from "../../../client/index.ts";
import { markedEncoding } from "../../../http/encoding.ts";
import { api } from "../../lib/api.ts";
import { plural } from "../../lib/format.ts";
import { useSession } from "../../lib/session.ts";
import type { Values } from "../../lib/values.ts";
import { Button } from "../../ui/button.tsx";
import { Dialog, FormDialog, Opens } from "../../ui/dialog.tsx";
import { Checkbox, Input, TextArea } from "../../ui/fields.tsx";
import { Form, invalid } from "../../ui/form.tsx";
import { Scrolled } from "../../ui/layout.tsx";

type Preview = Output<"POST /api/settings/ip-whitelist/import/preview">;

interface Planned {
  body: { text: string; replace: boolean };
  plan: Preview;
}

interface Props {
  onImported(): Promise<unknown>;
  onClose(): void;
}

export function ImportRanges({ onImported }: Pick<Props, "onImported">): JSX.Element {
  return <Opens label="Import">{(close) => <ImportDialog onImported={onImported} onClose={close} />}</Opens>;
}

/** It stays open beneath the preview, so that cancelling that loses nothing. */
function ImportDialog({ onImported, onClose }: Props): JSX.Element {
  const [planned, setPlanned] = useState<Planned>();

  async function preview(values: Values): Promise<void> {
    const file = values.file("file");
    if (file && values.text("text").trim())
      throw invalid("text", "Paste a list or choose a file, and not both.");
    const body = { text: file ? await textOf(file) : values.text("text"), replace: values.flag("replace") };
    setPlanned({ body, plan: await api.call("POST /api/settings/ip-whitelist/import/preview", { body }) });
  }

  return (
    <Dialog title="Import addresses" onClose={onClose}>
      <Form action="Preview" onSubmit={preview} beside={<Button onClick={onClose}>Cancel</Button>}>
        <TextArea
          name="text"
          label="Paste a list"
          rows={6}
          hint="Ranges, firewall rules, CSV or a vendor's JSON. All of it is saved, or none."
        />
        <Input name="file" label="Or choose a file" type="file" />
        <Checkbox name="replace" label="Remove the entries that are not in this list" />
      </Form>
      {planned && (
        <PreviewDialog
          {...planned}
          onImported={() => onImported().then(onClose)}
          onClose={() => setPlanned(undefined)}
        />
      )}
    </Dialog>
  );
}

function PreviewDialog({ body, plan, onImported, onClose }: Planned & Props): JSX.Element {
  const { ip } = useSession();
  async function apply(): Promise<string> {
    // Only what is removed has to be what was shown.
    const query = { version: body.replace ? plan.version : undefined, force: plan.would_lock_out };
    const { added, removed } = await api.call("POST /api/settings/ip-whitelist/import", { body, query });
    await onImported();
    return `${plural(added, "range")} added, ${removed.toLocaleString("en")} removed`;
  }
  return (
    <FormDialog
      title="Check the import"
      action={plan.would_lock_out ? "Import, and lock me out" : "Import"}
      danger={plan.removed > 0}
      onSubmit={apply}
      onClose={onClose}
    >
      <p>
        Nothing has changed yet.{" "}
        {plan.skipped > 0 && `${plural(plan.skipped, "range is", "ranges are")} listed already or repeated.`}
      </p>
      {plan.would_lock_out && (
        <p class="notice bad">This would lock you out: your address, {ip}, would not be on the list.</p>
      )}
      <Sample verb="removed" count={plan.removed} entries={plan.removing} />
      <Sample verb="added" count={plan.added} entries={plan.adding} />
      {plan.warnings.slice(0, 3).map(({ cidr, message }) => (
        <p key={cidr + message} class="warning">
          {cidr}: {message}
        </p>
      ))}
    </FormDialog>
  );
}

function Sample({
  verb,
  count,
  entries,
}: {
  verb: string;
  count: number;
  entries: Preview["adding"];
}): JSX.Element {
  const lines = entries.map(({ cidr, label }) => `${cidr}  ${label}`);
  const title = `${plural(count, "range")} will be ${verb}`;
  return (
    <div class="field">
      <h3>{title}</h3>
      {count > 0 && (
        <Scrolled
          label={title}
          text={[
            ...lines,
            ...(count > lines.length ? [`and ${(count - lines.length).toLocaleString("en")} more`] : []),
          ].join("\n")}
        />
      )}
    </div>
  );
}

async function textOf(file: File): Promise<string> {
  const bytes = new Uint8Array(await file.arrayBuffer());
  try {
    return new TextDecoder(markedEncoding(bytes), { fatal: true }).decode(bytes);
  } catch {
    throw invalid("file", "This file is not in UTF-8. Save it as CSV UTF-8, or paste its text.");
  }
}
