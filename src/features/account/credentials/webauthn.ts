// The checks of WebAuthn. The library is large, so this file is only ever loaded with `await import()`.
import { verifyAuthenticationResponse, verifyRegistrationResponse } from "@simplewebauthn/server";
import { decodeAttestationObject, isoBase64URL, isoCBOR } from "@simplewebauthn/server/helpers";
import type { Passkey } from "../../../db/schema.ts";
import type { Config } from "../../../runtime/config.ts";
import type { Assertion, Attestation } from "./passkey-fields.ts";
import { ALGORITHMS, relyingParty } from "./relying-party.ts";

function expected(config: Config, challenge: string) {
  const { id, origin } = relyingParty(config);
  return {
    expectedChallenge: challenge,
    expectedOrigin: origin,
    expectedRPID: id,
    requireUserVerification: true,
  };
}

/** The new credential, or undefined for an answer that is unsound in any way. */
export async function checkAttestation(
  config: Config,
  answer: Attestation,
  challenge: string,
): Promise<Pick<Passkey, "credential_id" | "public_key" | "counter"> | undefined> {
  try {
    const attestationObject = withoutStatement(answer.response.attestationObject);
    const { registrationInfo } = await verifyRegistrationResponse({
      ...expected(config, challenge),
      response: {
        ...answer,
        response: { clientDataJSON: answer.response.clientDataJSON, attestationObject },
        clientExtensionResults: {},
      },
      supportedAlgorithmIDs: ALGORITHMS,
    });
    if (registrationInfo?.credential.id !== answer.id) return undefined;
    const { publicKey, counter } = registrationInfo.credential;
    return { credential_id: answer.id, public_key: isoBase64URL.fromBuffer(publicKey), counter };
  } catch {
    return undefined;
  }
}

/** Any make of authenticator is welcome. To check a maker's certificates, the library would fetch the URLs in them. */
function withoutStatement(attestationObject: string): string {
  const authData = decodeAttestationObject(isoBase64URL.toBuffer(attestationObject)).get("authData");
  const bare = new Map<string, Parameters<typeof isoCBOR.encode>[0]>([
    ["fmt", "none"],
    ["attStmt", new Map()],
    ["authData", authData],
  ]);
  return isoBase64URL.fromBuffer(isoCBOR.encode(bare));
}

/** The authenticator's new counter, or undefined. The library returns a bad signature, and throws for the rest. */
export async function checkAssertion(
  config: Config,
  answer: Assertion,
  challenge: string,
  { credential_id, public_key, counter }: Passkey,
): Promise<number | undefined> {
  const result = await verifyAuthenticationResponse({
    ...expected(config, challenge),
    response: {
      ...answer,
      response: { ...answer.response, userHandle: undefined },
      clientExtensionResults: {},
    },
    credential: { id: credential_id, publicKey: isoBase64URL.toBuffer(public_key), counter },
  }).catch(() => undefined);
  return result?.verified ? result.authenticationInfo.newCounter : undefined;
}
