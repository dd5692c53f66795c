import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { GatehouseError } from "../../client/index.ts";
import { reasons } from "../../features/directory/identity/reasons.ts";
import { api, hasCode } from "../lib/api.ts";
import type { Credentials } from "../lib/passkeys.ts";
import { passkeysIn } from "../lib/passkeys.ts";
import { go, usePlace } from "../lib/router.ts";
import type { Catalog, Session } from "../lib/session.ts";
import type { Values } from "../lib/values.ts";
import { explainCode, plainly } from "../lib/wording.ts";
import { Button } from "../ui/button.tsx";
import { Input } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { type Choice, Picker } from "../ui/picker.tsx";
import { HeldSignIns } from "./accounts.tsx";
import { PasskeySignIn } from "./passkey-button.tsx";
import type { Factor } from "./second-factor.tsx";
import { SecondFactor } from "./second-factor.tsx";
import { SignedOutPage } from "./signed-out-page.tsx";

interface Props {
  catalog: Catalog;
  notice?: string;
  /** The sign-in that has ended, where its page waits behind this one. */
  resuming?: Session;
  onSignedIn(): Promise<void>;
}

/** What the pages for mailed links ask this one to say. */
const news: Record<string, string> = {
  joined: "Your account is ready. Sign in to continue.",
  chosen: "That password is not the one for this organization. Enter its own, or use single sign-on.",
  left: "You are signed out.",
  undone: "Two-factor authentication is off. Sign in, and revoke the API key that turned it on.",
};

type Login = { email: string; password: string; organization?: string };

const slugMayHelp = ["invalid_login", "too_many_attempts"] as const;

const returns = new Map(
  Object.entries({
    ...reasons,
    limit_reached: "The organization has no free seat. Ask an admin.",
    not_found: "This organization has no single sign-on. Use a password.",
  }),
);

/** For a browser that single sign-on has sent back. */
function explainReturn(code: string, reason: string): string {
  const known = returns.get(reason || code);
  return (known && plainly(known)) ?? explainCode(code) ?? "The sign-in failed. Try again.";
}

export function SignIn({ catalog, notice, resuming, onSignedIn }: Props): JSX.Element {
  const product = catalog.product_name;
  const { query } = usePlace();
  const [useSso, setUseSso] = useState(query.has("sso"));
  const [askOrganization, setAskOrganization] = useState(query.has("organization"));
  const [pending, setPending] = useState<{ login: Login; passkeys: Credentials }>();
  const [choices, setChoices] = useState<Choice[]>();
  const ticket = query.get("ticket");
  const failure = query.has("error") && explainReturn(query.get("error") ?? "", query.get("reason") ?? "");

  async function login(body: Login): Promise<void> {
    try {
      await api.call("POST /api/auth/login", { body });
    } catch (error) {
      if (hasCode(error, "mfa_required")) return setPending({ login: body, passkeys: passkeysIn(error) });
      const offered = error instanceof GatehouseError && error.details[0]?.choices;
      if (!offered) throw error;
      return setChoices(
        offered.map(({ name, slug }) => ({
          title: name,
          note: slug,
          choose: () => choose({ ...body, organization: slug }),
        })),
      );
    }
    await onSignedIn();
  }

  /** The chosen organization may have another password, or single sign-on. */
  async function choose(body: Login): Promise<void> {
    const { email, organization = "" } = body;
    await login(body).catch((error) => {
      if (hasCode(error, "sso_required")) return withSso(organization);
      if (!hasCode(error, "invalid_login")) throw error;
      go("/sign-in", { email, organization, after: "chosen" });
    });
  }

  async function withPassword(values: Values): Promise<void> {
    const body = {
      email: values.text("email"),
      password: values.text("password"),
      organization: values.text("organization") || resuming?.organization.slug,
    };
    await login(body).catch((error) => {
      if (!resuming && slugMayHelp.some((code) => hasCode(error, code))) setAskOrganization(true);
      throw error;
    });
  }

  async function withFactor(factor: Factor): Promise<void> {
    if (ticket) await api.call("POST /api/auth/sso/code", { body: { ticket, ...factor } });
    else if (pending) await api.call("POST /api/auth/login", { body: { ...pending.login, ...factor } });
    await onSignedIn();
  }

  async function withSso(typed: string): Promise<void> {
    const body = typed.includes("@") ? { email: typed } : { organization: typed };
    const { url } = await api.call("POST /api/auth/sso/start", { body });
    location.assign(url);
  }

  if (pending || ticket) {
    const back = () => (ticket ? go("/") : setPending(undefined));
    return (
      <SignedOutPage product={product} title="Two-factor authentication">
        <SecondFactor ticket={ticket} passkeys={pending?.passkeys} onFactor={withFactor} onBack={back} />
      </SignedOutPage>
    );
  }

  if (choices) {
    return (
      <SignedOutPage product={product} title="Choose an organization">
        <Picker choices={choices} />
        <div class="alternatives">
          <Button onClick={() => setChoices(undefined)}>Back</Button>
          <a href="#/organizations">Mail me all my organizations</a>
        </div>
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
        <Form key="sso" action="Continue" onSubmit={(values) => withSso(values.text("organization"))}>
          <Input
            {...organization}
            label="Work email or organization"
            hint="An organization goes by its short name, such as acme."
            required
          />
        </Form>
      ) : (
        <Form key="password" action="Sign in" onSubmit={withPassword}>
          <Input
            name="email"
            label="Email"
            inputMode="email"
            autocomplete="username webauthn"
            initial={resuming?.user.email ?? query.get("email")}
            required
          />
          <Input name="password" label="Password" type="password" autocomplete="current-password" required />
          {askOrganization && (
            <Input {...organization} hint="Its short name. Leave it empty if you do not know it." />
          )}
        </Form>
      )}
      {!useSso && <PasskeySignIn onSignedIn={onSignedIn} />}
      {resuming ? (
        <div class="alternatives">
          {resuming.has_sso && (
            <a
              target="_blank"
              rel="noopener"
              href={`/api/auth/sso/start?organization=${resuming.organization.id}`}
            >
              Use single sign-on, in a new tab
            </a>
          )}
          <a href="/">Discard it and start over</a>
        </div>
      ) : (
        <>
          <div class="alternatives">
            <Button onClick={() => setUseSso(!useSso)}>
              {useSso ? "Use a password" : "Use single sign-on"}
            </Button>
            <a href="#/forgot-password">Forgot your password?</a>
            <a href="#/organizations">Find my organizations</a>
            {catalog.sign_up && <a href="#/sign-up">Create an organization</a>}
          </div>
          {!query.has("another") && <HeldSignIns lead="Still signed in" onSignedIn={onSignedIn} />}
        </>
      )}
    </SignedOutPage>
  );
}
