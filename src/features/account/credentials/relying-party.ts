// How Gatehouse and its accounts appear to an authenticator.
import type { Config } from "../../../runtime/config.ts";

/** Ed25519, ES256 and RS256, by their COSE numbers. */
export const ALGORITHMS: number[] = [-8, -7, -257];

/** Browsers refuse passkeys at an IP address, so a local run has them at localhost, on the same port. */
export function relyingParty({ publicUrl }: Config): { id: string; origin: string } {
  const url = new URL(publicUrl);
  if (url.hostname === "127.0.0.1") url.hostname = "localhost";
  return { id: url.hostname, origin: url.origin };
}

/** WebAuthn takes user handles and challenges as bytes. */
export function asBytes(text: string): string {
  return new TextEncoder().encode(text).toBase64({ alphabet: "base64url", omitPadding: true });
}

function asText(bytes: string): string {
  return new TextDecoder().decode(Uint8Array.fromBase64(bytes, { alphabet: "base64url" }));
}

/** The text whose bytes an answer claims as its challenge. Empty where it has none. */
export function challengeIn({ response }: { response: { clientDataJSON: string } }): string {
  try {
    return asText(JSON.parse(asText(response.clientDataJSON)).challenge);
  } catch {
    return "";
  }
}
