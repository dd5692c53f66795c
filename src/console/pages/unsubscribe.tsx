import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api } from "../lib/api.ts";
import { Form } from "../ui/form.tsx";
import { SignedOutPage } from "./signed-out-page.tsx";

export function Unsubscribe({ product, token }: { product: string; token: string }): JSX.Element {
  const [email, setEmail] = useState("");
  const leave = async () =>
    setEmail((await api.call("POST /api/notifications/unsubscribe", { query: { token } })).email);
  return (
    <SignedOutPage product={product} title="Unsubscribe">
      {email ? (
        <p role="status" class="notice good">
          {email} gets no more of these alerts. Mail about your own account still arrives.
        </p>
      ) : (
        <Form action="Unsubscribe" onSubmit={leave}>
          <p>This takes your address off the channel that sent the alert. An admin can add it again.</p>
        </Form>
      )}
    </SignedOutPage>
  );
}
