import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { api } from "../lib/api.ts";
import { type Answer, askToSignIn, localhostLink, offerInAutofill } from "../lib/passkeys.ts";
import { explain } from "../lib/wording.ts";
import { Button } from "../ui/button.tsx";

export function AtLocalhost({ href }: { href: string }): JSX.Element {
  return <a href={href}>Passkeys work at localhost</a>;
}

interface Props {
  label: string;
  onPress(): Promise<unknown>;
  /** Also offers passkeys in the page's email field, and is called with the one that is chosen there. */
  onAutofill?(answer: Answer): Promise<unknown>;
}

export function PasskeyButton({ label, onPress, onAutofill }: Props): JSX.Element {
  const [failure, setFailure] = useState("");
  const [attempts, setAttempts] = useState(0);
  const stopAutofill = useRef<() => void>(undefined);
  function report(error: unknown): void {
    setFailure(explain(error));
    setAttempts((count) => count + 1);
  }

  // A browser runs one request at a time, so autofill makes way for the button and starts again after any failure.
  useEffect(() => {
    stopAutofill.current = onAutofill && offerInAutofill((answer) => onAutofill(answer).catch(report));
    return stopAutofill.current;
  }, [attempts]);

  function press(): void {
    stopAutofill.current?.();
    setFailure("");
    onPress().catch(report);
  }

  const href = localhostLink();
  return (
    <div class="field passkey">
      <div class="buttons">
        {href ? <AtLocalhost href={href} /> : <Button onClick={press}>{label}</Button>}
      </div>
      {failure && (
        <p role="alert" class="error">
          {failure}
        </p>
      )}
    </div>
  );
}

export function PasskeySignIn({ onSignedIn }: { onSignedIn(): Promise<void> }): JSX.Element {
  async function signIn(passkey: Answer): Promise<void> {
    await api.call("POST /api/auth/passkey", { body: { passkey } });
    await onSignedIn();
  }
  return (
    <PasskeyButton
      label="Sign in with a passkey"
      onPress={() => askToSignIn([]).then(signIn)}
      onAutofill={signIn}
    />
  );
}
