// The pages that ask for a mail. Each says the same whether or not the address has an account.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api } from "../lib/api.ts";
import type { Values } from "../lib/values.ts";
import { Input } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { BackToSignIn, SignedOutPage } from "./signed-out-page.tsx";

const requests = {
  reset: {
    route: "POST /api/auth/password-reset",
    title: "Reset your password",
    action: "Send a reset link",
    sent: (email: string) => `If ${email} has an account, a link is on its way. It works for an hour.`,
  },
  organizations: {
    route: "POST /api/auth/organizations",
    title: "Find your organizations",
    action: "Mail me my organizations",
    sent: (email: string) => `If ${email} has any accounts, a mail with a link to each is on its way.`,
  },
  signUp: {
    route: "POST /api/auth/sign-up",
    title: "Create an organization",
    action: "Send me a link",
    sent: (email: string) => `A link is on its way to ${email}. It works for an hour.`,
  },
} as const;

export function AskByEmail({ product, what }: { product: string; what: keyof typeof requests }): JSX.Element {
  const { route, title, action, sent } = requests[what];
  const [sentTo, setSentTo] = useState("");

  async function ask(values: Values): Promise<void> {
    await api.call(route, { body: { email: values.text("email") } });
    setSentTo(values.text("email"));
  }

  return (
    <SignedOutPage product={product} title={title}>
      {sentTo ? (
        <p role="status" class="notice">
          {sent(sentTo)}
        </p>
      ) : (
        <Form action={action} onSubmit={ask}>
          <Input name="email" label="Email" inputMode="email" autocomplete="username" required />
        </Form>
      )}
      <BackToSignIn />
    </SignedOutPage>
  );
}
