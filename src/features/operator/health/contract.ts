import { z } from "zod";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";

const Health = z.object({ status: z.literal("ok") });

export const systemContract = {
  checkHealth: operation({
    route: "GET /healthz",
    summary: "Whether the Worker runs and has its secrets",
    access: "public",
    response: Health,
  }),
  checkReadiness: operation({
    route: "GET /readyz",
    summary: "Whether D1, KV, the queue and the rate limiter answer",
    access: "public",
    response: Health,
    errors: ["rate_limited"],
  }),
  getCatalog: operation({
    route: "GET /api/catalog",
    summary: "Read the product's name, roles and scopes",
    access: "public",
    response: z.object({
      product_name: field.shown("Gatehouse"),
      brand: z.object({
        logo: field.shown("https://example.com/logo.png").optional(),
        color: field.shown("#3b54c4").optional(),
        product_url: field.shown("https://app.example.com").optional(),
        support_url: field.shown("https://example.com/support").optional(),
        terms_url: field.shown("https://example.com/terms").optional(),
      }),
      sign_up: z.boolean().describe("Whether anyone may make an organization."),
      roles: z.array(
        z.object({
          name: field.shown("viewer"),
          description: field.shown("Reads pipelines and settings"),
          scopes: z.array(field.shown("pipelines:read")),
        }),
      ),
      scopes: z.array(
        z.object({ name: field.shown("pipelines:read"), description: field.shown("Read pipelines") }),
      ),
      rate_limits: z.array(z.object({ name: field.shown("standard"), limit: z.int(), period: z.int() })),
      audit_actions: z.array(field.shown("settings.updated")),
    }),
  }),
};
