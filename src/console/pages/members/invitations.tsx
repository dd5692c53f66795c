import type { JSX } from "preact";
import type { Output } from "../../../client/index.ts";
import { splitEmails } from "../../../http/emails.ts";
import { cleanEmail } from "../../../http/spellings.ts";
import { api } from "../../lib/api.ts";
import { plural, shortened } from "../../lib/format.ts";
import type { Loaded } from "../../lib/load.ts";
import { go } from "../../lib/router.ts";
import type { Values } from "../../lib/values.ts";
import { explain } from "../../lib/wording.ts";
import { Action } from "../../ui/dialog.tsx";
import { TextArea } from "../../ui/fields.tsx";
import { invalid } from "../../ui/form.tsx";
import { Badge, Card, Time, Titled } from "../../ui/layout.tsx";
import { Table } from "../../ui/table.tsx";
import { RoleChoices, rolesOf } from "./roles.tsx";

const MOST_AT_ONCE = 100;

interface Props {
  invitations: Loaded<Output<"GET /api/invitations">>;
  invite: JSX.Element | false;
}

export function Invitations({ invitations, invite }: Props): JSX.Element {
  const newestFirst = invitations.data?.toSorted((a, b) => b.expires_at.localeCompare(a.expires_at));
  const actions = ({ id, email }: { id: string; email: string }) => (
    <>
      <Action
        label="Resend"
        about={`to ${email}`}
        done={`A new link is on its way to ${email}`}
        onSubmit={() =>
          api.call("POST /api/invitations/{id}/resend", { params: { id } }).then(invitations.reload)
        }
      >
        <p>A new link is mailed, and the earlier one stops working.</p>
      </Action>
      <Action
        label="Revoke"
        about={`the invitation of ${email}`}
        kind="danger"
        done={`The invitation of ${email} was revoked`}
        onSubmit={() => api.call("DELETE /api/invitations/{id}", { params: { id } }).then(invitations.reload)}
      >
        <p>Its link stops working.</p>
      </Action>
    </>
  );
  return (
    <Card title="Not yet accepted" actions={invite}>
      <Table
        rows={{ ...invitations, data: newestFirst }}
        noun={["invitation"]}
        empty="No invitations are open."
        search={{ placeholder: "Email", texts: ({ email }) => [email] }}
        columns={{
          Email: ({ email, mail_status }) => (
            <Titled>
              {email} {mail_status === "failed" && <Badge tone="bad">Mail failed</Badge>}
            </Titled>
          ),
          Role: rolesOf,
          Expires: ({ expired, expires_at }) =>
            expired ? <Badge tone="warn">Expired</Badge> : <Time at={expires_at} relative />,
        }}
        menu={invite && { about: ({ email }) => email, actions }}
      />
    </Card>
  );
}

/** Of a spreadsheet's row, the one cell that is or may be an address. Any other line is left whole. */
function addressCell(line: string): string {
  const [cell, another] = line.split(/[\t,;]/).filter((text) => /@|\w\.[a-z]{2}/i.test(text));
  return cell && !another && !cell.includes("<") ? cell.replaceAll('"', "") : line;
}

function emailsIn(typed: string): string[] {
  const withoutHeader = typed.trim().replace(/^[^@.\r\n]*e-?mail[^@.\r\n]*[\r\n]/i, "");
  const emails = splitEmails(
    withoutHeader
      .split(/[\r\n]+/)
      .map(addressCell)
      .join("\n"),
  );
  const unread = emails.find((email) => !cleanEmail(email));
  if (unread !== undefined)
    throw invalid("emails", `"${shortened(unread, 80)}" is not an email address. Nobody was invited yet.`);
  if (emails.length === 0 || emails.length > MOST_AT_ONCE)
    throw invalid("emails", `Enter 1 to ${MOST_AT_ONCE} addresses.`);
  return emails;
}

export function Invite({ reload }: { reload(): Promise<void> }): JSX.Element {
  async function send(values: Values): Promise<string> {
    const [emails, roles] = [emailsIn(values.text("emails")), values.all("roles")];
    if (roles.length === 0) throw invalid("roles", "Choose at least one role.");
    const refused = new Map<string, string>();
    for (const email of emails)
      await api
        .call("POST /api/invitations", { body: { email, roles } })
        .catch((error) => refused.set(email, explain(error)));
    await reload();
    const sent = emails.length - refused.size;
    if (refused.size === 0) {
      go("/members", { tab: "invitations" });
      return sent === 1
        ? `An invitation is on its way to ${emails[0]}`
        : `${sent} invitations are on their way`;
    }
    values.set("emails", [...refused.keys()].join("\n"));
    const outcome =
      sent > 0 ? [`${plural(sent, "invitation")} sent. These were not, and are left above:`] : [];
    throw invalid("emails", ...outcome, ...[...refused].map(([email, reason]) => `${email}: ${reason}`));
  }
  return (
    <Action
      label="Invite"
      title="Invite people"
      action="Send invitations"
      kind="primary"
      done={null}
      onSubmit={send}
    >
      <TextArea
        name="emails"
        label="Emails"
        hint="One a line, or a list pasted from a mail program or a spreadsheet. Only the addresses are read."
      />
      <RoleChoices />
    </Action>
  );
}
