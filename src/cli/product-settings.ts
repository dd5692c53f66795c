// The keys of `gatehouse.config.json` that tie Gatehouse to the adopter's product.
import { z } from "zod";
import type { App } from "../catalog.ts";
import { sha256 } from "../crypto/hash.ts";

const LOOPBACK = /^(?:127\.0\.0\.1|\[::1\]|(?:.+\.)?localhost)$/;

const link = z.url({ protocol: /^https?$/, error: "Use a whole address such as https://app.example.com." });

/** Kept as it is written, since it is compared character for character. A native app may have a scheme of its own. */
const redirectUri = z.string().refine((text) => {
  const url = URL.parse(text);
  if (!url || /[\s#*]/.test(text)) return false;
  return (
    url.protocol === "https:" ||
    (url.protocol === "http:" ? LOOPBACK.test(url.hostname) : url.protocol.includes("."))
  );
}, "Use a whole https address without a fragment or a wildcard. Only loopback may use http.");

const AppSettings = z
  .strictObject({
    redirect_uris: z.array(redirectUri).min(1),
    post_logout_redirect_uris: z.array(redirectUri).default([]),
    secret: z.string().min(16, "Use at least 16 random characters.").optional(),
    secret_sha256: z
      .string()
      .toLowerCase()
      .regex(/^[0-9a-f]{64}$/, "Use the secret's SHA-256, in hex.")
      .optional(),
  })
  .refine((app) => !(app.secret && app.secret_sha256), "Set secret or secret_sha256, not both.")
  // The catalog is compiled into the Worker, which needs no more than the hash.
  .transform(({ secret, ...app }): App => (secret ? { ...app, secret_sha256: sha256(secret) } : app));

/** An environment may have its own of these. */
export const perEnvironment = {
  apps: z
    .record(
      z.string().regex(/^[A-Za-z][\w.-]{0,63}$/, "Use letters, digits, dots, hyphens and underscores."),
      AppSettings,
    )
    .optional(),
  lifecycle_url: link.nullable().optional(),
};

export const productSettings = {
  ...perEnvironment,
  sign_up: z
    .union(
      [
        z.strictObject({ plan: z.string() }),
        z.string().transform((plan) => ({ plan })),
        z.literal([false, null]).transform(() => null),
      ],
      'Name the plan, as in { "plan": "free" }.',
    )
    .optional(),
};
