import type { JSX } from "preact";
import type { Item } from "../../../client/index.ts";
import { api } from "../../lib/api.ts";
import { humanize } from "../../lib/format.ts";
import { useLoad } from "../../lib/load.ts";
import { useSession } from "../../lib/session.ts";
import { plainly } from "../../lib/wording.ts";
import { Button } from "../../ui/button.tsx";
import { Dialog } from "../../ui/dialog.tsx";
import { Form } from "../../ui/form.tsx";
import { Badge, Facts, Time, type Tone, When } from "../../ui/layout.tsx";

export type Delivery = Item<"GET /api/notifications/deliveries/{id}">;

const tones: Record<Delivery["status"], Tone> = {
  queued: "plain",
  retrying: "warn",
  delivered: "good",
  failed: "bad",
};

export function Status({ status }: Pick<Delivery, "status">): JSX.Element {
  return <Badge tone={tones[status]}>{humanize(status)}</Badge>;
}

/** Whether an attempt is due soon enough to be worth watching for. */
export function isAboutToMove({ next_attempt_at }: Delivery): boolean {
  return next_attempt_at !== null && Date.parse(next_attempt_at) < Date.now() + 60_000;
}

/** Follows a delivery live. `find` gives its id, and may be what creates it. */
export function DeliveryDialog({
  title,
  find,
  onClose,
}: {
  title: string;
  find(): Promise<string>;
  onClose(): void;
}): JSX.Element {
  const id = useLoad(find);
  return (
    <Dialog title={title} onClose={onClose}>
      <Button kind="corner" onClick={onClose}>
        Close
      </Button>
      <When loaded={id}>{(found) => <Details id={found} />}</When>
    </Dialog>
  );
}

function Details({ id }: { id: string }): JSX.Element {
  const { can } = useSession();
  const params = { id };
  const loaded = useLoad(
    (client) => client.call("GET /api/notifications/deliveries/{id}", { params }),
    id,
    isAboutToMove,
  );
  const replay = () =>
    api.call("POST /api/notifications/deliveries/{id}/replay", { params }).then(loaded.reload);
  return (
    <When loaded={loaded}>
      {({ status, event, error, attempts, next_attempt_at, waiting_for, created_at }) => (
        <>
          <div aria-live="polite">
            <Facts
              of={{
                Status: <Status status={status} />,
                ...(error && { Reason: plainly(error) }),
                ...(waiting_for === "quiet_hours" && { Reason: "A rule's quiet hours hold it." }),
                Event: <code>{event}</code>,
                Created: <Time at={created_at} seconds />,
                ...(next_attempt_at && { "Next attempt": <Time at={next_attempt_at} seconds /> }),
                ID: <code>{id}</code>,
              }}
            />
          </div>
          <ol class="attempts" aria-label="Attempts">
            {attempts.map((attempt) => (
              <li key={attempt.number}>
                <div class="title">
                  Attempt {attempt.number}: {attempt.error ? plainly(attempt.error) : "Delivered."}
                </div>
                <div class="hint">
                  <Time at={attempt.started_at} seconds /> ·{" "}
                  {[
                    `${attempt.duration_ms} ms`,
                    attempt.status_code && `HTTP ${attempt.status_code}`,
                    attempt.target,
                  ]
                    .filter(Boolean)
                    .join(" · ")}
                </div>
                {attempt.response_excerpt && <pre>{attempt.response_excerpt}</pre>}
              </li>
            ))}
          </ol>
          {(!next_attempt_at || waiting_for === "quiet_hours") && can("notifications:write") && (
            <Form
              inline
              action={next_attempt_at ? "Send now" : "Send again"}
              done="It is queued"
              onSubmit={replay}
            />
          )}
        </>
      )}
    </When>
  );
}
