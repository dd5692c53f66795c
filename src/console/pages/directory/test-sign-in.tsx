import type { JSX } from "preact";
import { api } from "../../lib/api.ts";
import { useLoad } from "../../lib/load.ts";
import { plainly } from "../../lib/wording.ts";
import { Form } from "../../ui/form.tsx";
import { Card, Facts, Time, When } from "../../ui/layout.tsx";

const outcomes = {
  signs_in: "is linked to a member already, and would be signed in.",
  links: "would be linked to the member with this email, and signed in.",
  joins: "would become a new member.",
};

export function TestSignIn(): JSX.Element {
  const last = useLoad((client) => client.call("GET /api/settings/sso/test"));
  const start = async () => location.assign((await api.call("POST /api/settings/sso/test")).url);
  return (
    <Card
      title="Test sign-in"
      lead="Shows what the provider sends, and changes nothing. If it keeps you on an error page of its own, check the values that you copied to it."
      actions={<Form inline action="Run a test" onSubmit={start} />}
    >
      <When loaded={last}>
        {(test) =>
          test ? (
            <>
              <p role="status" class={test.outcome === "fails" ? "notice bad" : "notice good"}>
                {test.outcome === "fails" ? (
                  <>
                    {plainly(test.message ?? "")} <code>{test.reason}</code>
                  </>
                ) : (
                  `It works. ${test.email ?? "This person"} ${outcomes[test.outcome]}`
                )}
              </p>
              <Facts of={{ "Tested at": <Time at={test.tested_at} />, ...test.claims }} />
            </>
          ) : (
            <p class="empty">There has been no test since the connection was saved.</p>
          )
        }
      </When>
    </Card>
  );
}
