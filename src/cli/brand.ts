import { z } from "zod";

const link = z.url({ protocol: /^https?$/ });

export const brandSettings = z.strictObject({
  logo: link.optional(),
  color: z
    .string()
    .regex(/^#[0-9a-f]{6}$/i)
    .optional(),
  product_url: link.optional(),
  support_url: link.optional(),
  terms_url: link.optional(),
});
