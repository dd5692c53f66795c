// The pages that mailed links open.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api, hasCode } from "../lib/api.ts";
import { adoptAppRequest } from "../lib/app-request.ts";
import { useLoad } from "../lib/load.ts";
import type { Credentials } from "../lib/passkeys.ts";
import { askToSignIn, localhostLink, passkeysIn } from "../lib/passkeys.ts";
import { go } from "../lib/router.ts";
import type { Values } from "../lib/values.ts";
import { Button } from "../ui/button.tsx";
import { CodeInput, Input, NewPasswordInput } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { When } from "../ui/layout.tsx";
import { AtLocalhost } from "./passkey-button.tsx";
import { BackToSignIn, SignedOutPage } from "./signed-out-page.tsx";
import { Unsubscribe } from "./unsubscribe.tsx";

interface LinkProps {
  product: string;
  token: string;
  onSignedIn(): Promise<void>;
  onSignedOut(): void;
}

type LinkPage = (props: LinkProps) => JSX.Element | null;

function AcceptInvitation({ product, token, onSignedIn }: LinkProps): JSX.Element {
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
    if (needs_password) return onSignedIn();
    adoptAppRequest();
    go("/sign-in", { after: "joined", email, organization: organization.slug, sso: "1" });
  }

  if (hasCode(offer.error, "invalid_token") || hasCode(offer.error, "invalid_value")) {
    return (
      <SignedOutPage product={product} title="This invitation no longer works">
        <p>It has expired, was revoked or was already used. Ask an admin for a new one.</p>
        <BackToSignIn />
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

function ResetPassword({ product, token, onSignedIn }: LinkProps): JSX.Element {
  /** Set once the server has asked for a second factor. */
  const [passkeys, setPasskeys] = useState<Credentials>();
  const [prefersCode, setPrefersCode] = useState(false);
  const atLocalhost = localhostLink();
  const usesPasskey = !!passkeys?.length && !prefersCode && !atLocalhost;

  async function reset(values: Values): Promise<void> {
    const passkey = usesPasskey ? await askToSignIn(passkeys) : undefined;
    const body = { token, new_password: values.text("new_password"), code: values.text("code"), passkey };
    try {
      await api.call("POST /api/auth/password-reset/confirm", { body });
    } catch (error) {
      if (hasCode(error, "mfa_required")) return setPasskeys(passkeysIn(error));
      throw error;
    }
    await onSignedIn();
  }

  return (
    <SignedOutPage product={product} title="Choose a new password">
      <Form
        action={usesPasskey ? "Confirm with a passkey" : "Set password"}
        onSubmit={reset}
        beside={usesPasskey && <Button onClick={() => setPrefersCode(true)}>Use a code</Button>}
      >
        <NewPasswordInput name="new_password" />
        {usesPasskey && (
          <p role="status">Your account has two-factor authentication. Use your passkey to finish.</p>
        )}
        {!!passkeys?.length && atLocalhost && <AtLocalhost href={atLocalhost} />}
        {passkeys && !usesPasskey && (
          <CodeInput autofocus hint="Your account has two-factor authentication. Enter a code to finish." />
        )}
      </Form>
      <BackToSignIn />
    </SignedOutPage>
  );
}

function UndoMfa({ product, token, onSignedOut }: LinkProps): JSX.Element {
  async function undo(values: Values): Promise<void> {
    await api.call("POST /api/auth/mfa/undo", { body: { token, password: values.text("password") } });
    onSignedOut();
    go("/sign-in", { after: "undone" });
  }

  return (
    <SignedOutPage product={product} title="Undo two-factor authentication">
      <Form action="Turn it off" onSubmit={undo}>
        <p>One of your API keys turned it on. If that was not you, turn it off here.</p>
        <Input name="password" label="Password" type="password" autocomplete="current-password" required />
      </Form>
      <BackToSignIn />
    </SignedOutPage>
  );
}

function CompleteSignUp({ product, token, onSignedIn }: LinkProps): JSX.Element {
  async function create(values: Values): Promise<void> {
    const body = {
      token,
      organization_name: values.text("organization_name"),
      display_name: values.text("display_name"),
      password: values.text("password"),
    };
    await api.call("POST /api/auth/sign-up/confirm", { body });
    await onSignedIn();
  }

  return (
    <SignedOutPage product={product} title="Name your organization">
      <Form action="Create organization" onSubmit={create}>
        <Input name="organization_name" label="Organization name" autocomplete="organization" required />
        <Input name="display_name" label="Your name" autocomplete="name" required />
        <NewPasswordInput name="password" />
      </Form>
      <BackToSignIn />
    </SignedOutPage>
  );
}

/** It takes a press, since mail scanners open links. */
function ConfirmEmail({ product, token }: LinkProps): JSX.Element {
  const [email, setEmail] = useState("");
  const confirm = async () =>
    setEmail((await api.call("POST /api/auth/email/confirm", { body: { token } })).email);
  return (
    <SignedOutPage product={product} title="Confirm your new email">
      {email ? (
        <>
          <p role="status" class="notice good">
            From now on you sign in as {email}.
          </p>
          <a href="/">Continue</a>
        </>
      ) : (
        <Form action="Use this address" onSubmit={confirm} />
      )}
    </SignedOutPage>
  );
}

/** Says at once that a link is dead, before anyone fills in its form. Any other failure is left to the form. */
function whileLive(
  route: "POST /api/auth/link" | "POST /api/auth/sign-up/check",
  Page: LinkPage,
  instead: JSX.Element,
): LinkPage {
  return (props) => {
    const check = useLoad((client) => client.call(route, { body: { token: props.token } }).then(() => true));
    if (!hasCode(check.error, "invalid_token") && !hasCode(check.error, "invalid_value"))
      return check.data || check.error ? <Page {...props} /> : null;
    return (
      <SignedOutPage product={props.product} title="This link no longer works">
        <p>It has expired or was already used. {instead}</p>
        <BackToSignIn />
      </SignedOutPage>
    );
  };
}

const mailed = "POST /api/auth/link";

export const linkPages: Map<string, LinkPage> = new Map<string, LinkPage>([
  ["/invitation", AcceptInvitation],
  ["/reset-password", whileLive(mailed, ResetPassword, <a href="#/forgot-password">Ask for a new one.</a>)],
  ["/undo-mfa", whileLive(mailed, UndoMfa, <span>An admin can reset your two-factor authentication.</span>)],
  [
    "/sign-up",
    whileLive("POST /api/auth/sign-up/check", CompleteSignUp, <a href="#/sign-up">Ask for a new one.</a>),
  ],
  ["/confirm-email", whileLive(mailed, ConfirmEmail, <a href="#/security">Ask for a new one.</a>)],
  ["/unsubscribe", Unsubscribe],
]);
