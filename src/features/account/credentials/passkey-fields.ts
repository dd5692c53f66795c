// WebAuthn's own JSON forms, so their names are in camel case. Browsers add fields, which are dropped.
import { z } from "zod";

const bytes = (max: number) =>
  z
    .string()
    .max(max)
    .regex(/^[\w-]+$/, "Use base64url, without padding.");

const credential = { id: bytes(1364), rawId: bytes(1364), type: z.literal("public-key") };

export const Assertion = z
  .object({
    ...credential,
    response: z.object({
      clientDataJSON: bytes(4096),
      authenticatorData: bytes(4096),
      signature: bytes(4096),
      userHandle: z.string().max(100).nullish(),
    }),
  })
  .describe("What `navigator.credentials.get()` gave, as JSON.");

export const Attestation = z
  .object({
    ...credential,
    response: z.object({
      clientDataJSON: bytes(4096),
      attestationObject: bytes(32_768),
      transports: z
        .array(z.string().regex(/^[a-z-]{1,20}$/))
        .max(10)
        .optional(),
    }),
  })
  .describe("What `navigator.credentials.create()` gave, as JSON.");

export type Assertion = z.output<typeof Assertion>;
export type Attestation = z.output<typeof Attestation>;
