import { z } from "zod";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";

/** The provider's own endpoints are in endpoints.ts, and its discovery document describes them. */
export const appContract = {
  rotateSigningKey: operation({
    route: "POST /api/operator/signing-keys/rotate",
    summary: "Sign ID tokens with the next key",
    description: "That key has been published since the last rotation, and the old one stays so for 30 days.",
    access: "operator",
    body: field.input({ revoke: field.boolean.optional().describe("Drop every key so far, after a leak.") }),
    bodyOptional: true,
    example: {},
    response: z.object({ key_id: field.shown("NzbLsXh8uDCcd-6MNwXF4W_7noWXFZAfHkxZsRGC9Xs") }),
  }),
};
