import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api, explainCode, hasCode } from "../lib/api.ts";
import { go, usePlace } from "../lib/router.ts";
import { Button } from "../ui/dialog.tsx";
import { CodeInput, Input } from "../ui/fields.tsx";
import { Form, type Values } from "../ui/form.tsx";
import { SignedOutPage } from "./signed-out-page.tsx";

interface Props {
  product: string;
  notice?: string;
  onSignedIn(): Promise<void>;
}

/** What the pages for mailed links ask this one to say. */
const news: Record<string, string> = {
  joined: "Your account is ready. Sign in to continue.",
  reset: "Your password is changed. Sign in with the new one.",
  undone: "Two-factor authentication is off. Sign in, and revoke the API key that turned it on.",
};

const slugMayHelp = ["organization_required", "invalid_login", "too_many_attempts"] as const;

export function SignIn({ product, notice, onSignedIn }: Props): JSX.Element {
  const { path, query } = usePlace();
  const [useSso, setUseSso] = useState(query.has("sso"));
  const [askOrganization, setAskOrganization] = useState(query.has("organization"));
  const [pending, setPending] = useState<{ email: string; password: string; organization?: string }>();
  const ticket = query.get("ticket");
  const failure =
    query.has("error") && (explainCode(query.get("error") ?? "") ?? "The sign-in failed. Try again.");

  async function enter(): Promise<void> {
    await onSignedIn();
    if (path === "/sign-in") go("/");
  }

  async function withPassword(values: Values): Promise<void> {
    const body = {
      email: values.text("email"),
      password: values.text("password"),
      organization: values.text("organization"),
    };
    try {
      await api.call("POST /api/auth/login", { body });
    } catch (error) {
      if (hasCode(error, "mfa_required")) return setPending(body);
      if (slugMayHelp.some((code) => hasCode(error, code))) setAskOrganization(true);
      throw error;
    }
    await enter();
  }

  async function withCode(values: Values): Promise<void> {
    const code = values.text("code");
    if (ticket) await api.call("POST /api/auth/sso/code", { body: { ticket, code } });
    else if (pending) await api.call("POST /api/auth/login", { body: { ...pending, code } });
    await enter();
  }

  async function withSso(values: Values): Promise<void> {
    const { url } = await api.call("POST /api/auth/sso/start", {
      body: { organization: values.text("organization") },
    });
    location.assign(url);
  }

  if (pending || ticket) {
    const back = () => (ticket ? go("/") : setPending(undefined));
    return (
      <SignedOutPage product={product} title="Two-factor authentication">
        <Form key="code" action="Verify" onSubmit={withCode} beside={<Button onClick={back}>Back</Button>}>
          <CodeInput autofocus />
        </Form>
      </SignedOutPage>
    );
  }

  const organization = { name: "organization", label: "Organization", initial: query.get("organization") };
  const message = news[query.get("after") ?? ""] ?? notice;
  return (
    <SignedOutPage product={product} title="Sign in">
      {(failure || message) && (
        <p role="status" class={failure ? "notice bad" : "notice"}>
          {failure || message}
        </p>
      )}
      {useSso ? (
        <Form key="sso" action="Continue" onSubmit={withSso}>
          <Input {...organization} hint="Its short name, such as acme." required />
        </Form>
      ) : (
        <Form key="password" action="Sign in" onSubmit={withPassword}>
          <Input
            name="email"
            label="Email"
            inputMode="email"
            autocomplete="username"
            initial={query.get("email")}
            required
          />
          <Input name="password" label="Password" type="password" autocomplete="current-password" required />
          {askOrganization && (
            <Input {...organization} hint="Its short name. Needed only if your email is in several." />
          )}
        </Form>
      )}
      <div class="alternatives">
        <Button onClick={() => setUseSso(!useSso)}>{useSso ? "Use a password" : "Use single sign-on"}</Button>
        <a href="#/forgot-password">Forgot your password?</a>
      </div>
    </SignedOutPage>
  );
}
