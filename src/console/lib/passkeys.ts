// The browser's side of passkeys.
import {
  browserSupportsWebAuthn,
  browserSupportsWebAuthnAutofill,
  type PublicKeyCredentialCreationOptionsJSON,
  type PublicKeyCredentialRequestOptionsJSON,
  startAuthentication,
  startRegistration,
  WebAuthnAbortService,
} from "@simplewebauthn/browser";
import { type FieldError, GatehouseError, type Output } from "../../client/index.ts";
import { api } from "./api.ts";
import { waitingAppRequest } from "./app-request.ts";

export type Answer = Awaited<ReturnType<typeof startAuthentication>>;
export type Credentials = NonNullable<FieldError["credentials"]>;

/** A challenge lasts ten minutes. */
const RENEWAL = 8 * 60_000;

/** Browsers refuse passkeys at an IP address. In a local run, this is the same page where they work. */
export function localhostLink(): string | undefined {
  if (location.hostname !== "127.0.0.1") return undefined;
  const url = new URL(location.href);
  url.hostname = "localhost";
  const request = waitingAppRequest();
  // Each origin has its own storage, so an app's request has to travel in the link.
  if (request && !/ticket=|token=/.test(url.hash)) url.hash = `/continue?${new URLSearchParams({ request })}`;
  return url.href;
}

function explained(error: Error): never {
  const message = !browserSupportsWebAuthn()
    ? "This browser cannot use passkeys."
    : error.name === "InvalidStateError"
      ? "This device already has a passkey for your account."
      : "No passkey was used. Try again, and unlock it with your fingerprint, face or PIN.";
  throw new GatehouseError(422, { code: "invalid_value", message, request_id: "" });
}

export function createPasskey(
  options: Output<"POST /api/user/passkeys/options">,
): ReturnType<typeof startRegistration> {
  return startRegistration({ optionsJSON: options as PublicKeyCredentialCreationOptionsJSON }).catch(
    explained,
  );
}

export function askPasskey(options: Output<"POST /api/auth/passkey/options">): Promise<Answer> {
  return startAuthentication({ optionsJSON: options as PublicKeyCredentialRequestOptionsJSON }).catch(
    explained,
  );
}

/** With no credentials named, the person chooses among all their accounts. */
export async function askToSignIn(allowCredentials: Credentials): Promise<Answer> {
  return askPasskey({ ...(await api.call("POST /api/auth/passkey/options")), allowCredentials });
}

/** The passkeys that an `mfa_required` answer names. */
export function passkeysIn(error: unknown): Credentials {
  return (error instanceof GatehouseError && error.details[0]?.credentials) || [];
}

/** Offers passkeys among the email field's suggestions, until the returned function is called. */
export function offerInAutofill(onChosen: (answer: Answer) => void): () => void {
  let isOffered = true;
  let isWaiting = false;
  async function offer(): Promise<void> {
    if (localhostLink() || !(await browserSupportsWebAuthnAutofill())) return;
    const optionsJSON = (await api.call(
      "POST /api/auth/passkey/options",
    )) as PublicKeyCredentialRequestOptionsJSON;
    if (!isOffered) return;
    isWaiting = true;
    onChosen(await startAuthentication({ optionsJSON, useBrowserAutofill: true }));
  }
  // Nobody has asked for this, so a failure goes unsaid. The button remains.
  const offerQuietly = () => offer().catch(() => {});
  offerQuietly();
  const timer = setInterval(offerQuietly, RENEWAL);
  return () => {
    isOffered = false;
    clearInterval(timer);
    if (isWaiting) WebAuthnAbortService.cancelCeremony();
  };
}
