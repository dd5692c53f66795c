import type { JSX } from "preact";
import { api } from "../../lib/api.ts";
import { useLoad } from "../../lib/load.ts";
import { useSession } from "../../lib/session.ts";
import { Action } from "../../ui/dialog.tsx";
import { Input } from "../../ui/fields.tsx";
import { Badge, Card, Facts } from "../../ui/layout.tsx";
import { Copyable } from "../../ui/secret.tsx";
import { Table } from "../../ui/table.tsx";

export function Domains(): JSX.Element {
  const isAdmin = useSession().can("admin:organization");
  const domains = useLoad((client) => client.call("GET /api/settings/domains"));
  const claim = (domain: string) =>
    api.call("POST /api/settings/domains", { body: { domain } }).then(domains.reload);
  return (
    <Card
      title="Proved domains"
      lead="People with an email at one of these reach your provider by typing that email."
      actions={
        isAdmin && (
          <Action
            label="Add a domain"
            action="Add"
            done="The domain is added. Prove it next."
            onSubmit={(values) => claim(values.text("domain"))}
          >
            <Input name="domain" label="Domain" placeholder="example.com" required />
          </Action>
        )
      }
    >
      <Table
        rows={domains}
        noun={["domain"]}
        empty="Until one is proved, people type the organization's short name."
        columns={{
          Domain: ({ domain }) => domain,
          Status: ({ proved_at }) => (
            <Badge tone={proved_at ? "good" : "warn"}>{proved_at ? "Proved" : "Not proved yet"}</Badge>
          ),
        }}
        menu={
          isAdmin && {
            about: ({ domain }) => domain,
            actions: ({ id, domain, record_name, record_value, proved_at }) => (
              <>
                {!proved_at && (
                  <Action
                    label="Prove"
                    done={`${domain} is proved`}
                    about={domain}
                    action="Check DNS"
                    onSubmit={() =>
                      api
                        .call("POST /api/settings/domains/{id}/verify", { params: { id } })
                        .then(domains.reload)
                    }
                  >
                    <p>Add this TXT record to the domain's DNS, and leave it there.</p>
                    <Facts
                      of={{
                        Name: <Copyable text={record_name} about="the record's name" />,
                        Value: <Copyable text={record_value} about="the record's value" />,
                      }}
                    />
                  </Action>
                )}
                <Action
                  label="Remove"
                  done={`${domain} was removed`}
                  about={domain}
                  kind="danger"
                  onSubmit={() =>
                    api.call("DELETE /api/settings/domains/{id}", { params: { id } }).then(domains.reload)
                  }
                >
                  <p>Its emails no longer lead to your provider. Nobody is signed out.</p>
                </Action>
              </>
            ),
          }
        }
      />
    </Card>
  );
}
