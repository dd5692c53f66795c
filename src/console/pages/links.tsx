// The pages around mailed links: invitations, password resets and undoing an MFA enrolment.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api, hasCode } from "../lib/api.ts";
import { useLoad } from "../lib/load.ts";
import { go } from "../lib/router.ts";
import { CodeInput, Input, NewPasswordInput } from "../ui/fields.tsx";
import { Form, type Values } from "../ui/form.tsx";
import { When } from "../ui/layout.tsx";
import { SignedOutPage } from "./signed-out-page.tsx";

interface LinkProps {
  product: string;
  token: string;
  onDone(): void;
}

const backToSignIn = (
  <div class="alternatives">
    <a href="#/">Back to sign-in</a>
  </div>
);

export function AcceptInvitation({ product, token, onDone }: LinkProps): JSX.Element {
  const offer = useLoad((client) => client.call("POST /api/auth/invitation", { body: { token } }));

  async function accept(values: Values): Promise<void> {
    const body = {
      token,
      display_name: values.text("display_name"),
      password: values.text("password") || undefined,
    };
    const { email, organization, needs_password } = await api.call("POST /api/auth/invitation/accept", {
      body,
    });
    onDone();
    go("/sign-in", {
      after: "joined",
      email,
      organization: organization.slug,
      sso: needs_password ? "" : "1",
    });
  }

  if (hasCode(offer.error, "invalid_token") || hasCode(offer.error, "invalid_value")) {
    return (
      <SignedOutPage product={product} title="This invitation no longer works">
        <p>It has expired, was revoked or was already used. Ask an admin for a new one.</p>
        {backToSignIn}
      </SignedOutPage>
    );
  }
  return (
    <SignedOutPage
      product={product}
      title={offer.data ? `Join ${offer.data.organization.name}` : "Invitation"}
    >
      <When loaded={offer}>
        {({ email, needs_password }) => (
          <Form action="Accept invitation" onSubmit={accept}>
            <p>
              You are joining as <strong>{email}</strong>.
            </p>
            <Input name="display_name" label="Your name" autocomplete="name" required />
            {needs_password && <NewPasswordInput name="password" />}
          </Form>
        )}
      </When>
    </SignedOutPage>
  );
}

export function ForgotPassword({ product }: { product: string }): JSX.Element {
  const [sentTo, setSentTo] = useState("");

  async function ask(values: Values): Promise<void> {
    await api.call("POST /api/auth/password-reset", { body: { email: values.text("email") } });
    setSentTo(values.text("email"));
  }

  return (
    <SignedOutPage product={product} title="Reset your password">
      {sentTo ? (
        <p role="status" class="notice">
          If {sentTo} has an account, a link is on its way. It works for an hour.
        </p>
      ) : (
        <Form action="Send a reset link" onSubmit={ask}>
          <Input name="email" label="Email" inputMode="email" autocomplete="username" required />
        </Form>
      )}
      {backToSignIn}
    </SignedOutPage>
  );
}

export function ResetPassword({ product, token, onDone }: LinkProps): JSX.Element {
  const [needsCode, setNeedsCode] = useState(false);

  async function reset(values: Values): Promise<void> {
    const body = { token, new_password: values.text("new_password"), code: values.text("code") };
    try {
      await api.call("POST /api/auth/password-reset/confirm", { body });
    } catch (error) {
      if (hasCode(error, "mfa_required")) return setNeedsCode(true);
      throw error;
    }
    onDone();
    go("/sign-in", { after: "reset" });
  }

  return (
    <SignedOutPage product={product} title="Choose a new password">
      <Form action="Set password" onSubmit={reset}>
        <NewPasswordInput name="new_password" />
        {needsCode && (
          <CodeInput autofocus hint="Your account has two-factor authentication. Enter a code to finish." />
        )}
      </Form>
      {backToSignIn}
    </SignedOutPage>
  );
}

export function UndoMfa({ product, token, onDone }: LinkProps): JSX.Element {
  async function undo(values: Values): Promise<void> {
    await api.call("POST /api/auth/mfa/undo", { body: { token, password: values.text("password") } });
    onDone();
    go("/sign-in", { after: "undone" });
  }

  return (
    <SignedOutPage product={product} title="Undo two-factor authentication">
      <Form action="Turn it off" onSubmit={undo}>
        <p>One of your API keys turned it on. If that was not you, turn it off here.</p>
        <Input name="password" label="Password" type="password" autocomplete="current-password" required />
      </Form>
      {backToSignIn}
    </SignedOutPage>
  );
}
