import type { z } from "zod";
import { parseAddress } from "../../../access/address.ts";
import { decide } from "../../../access/decide.ts";
import type { Records } from "../../../access/records.ts";
import { implement, type Route } from "../../../core/route.ts";
import { errors, fieldError } from "../../../http/errors.ts";
import type { Context } from "../../../runtime/context.ts";
import { type Grant, type Verdict, type VerifyRequest, verifyContract } from "./contract.ts";

export const verifyRoutes: Route[] = implement(verifyContract, {
  verifyAnother: (call) => verify(call, call.body),
});

export async function verify(
  ctx: Context,
  asked: z.output<typeof VerifyRequest>,
): Promise<z.output<typeof Verdict>> {
  const address = asked.ip ? parseAddress(asked.ip) : undefined;
  if (asked.ip && !address)
    throw fieldError("ip", "Use one IPv4 or IPv6 address without a port, such as 203.0.113.7.");
  const decision = await decide(ctx, {
    token: asked.token.replace(/^bearer\s+/i, ""),
    address,
    scopes: asked.scopes ?? [],
    features: asked.features ?? [],
    fresh: asked.fresh,
  });
  if (!("code" in decision)) return { valid: true, ...grantOf(decision) };
  const [status, message] = errors[decision.code];
  return { valid: false, code: decision.code, status, message: decision.message ?? message };
}

export function grantOf({ credential, policy }: Records): z.output<typeof Grant> {
  return {
    organization_id: policy.id,
    user_id: credential.owner?.id ?? null,
    key_id: credential.kind === "key" ? credential.id : null,
    roles: credential.owner?.roles ?? [],
    scopes: credential.grants.effective,
    features: policy.entitlements.features,
    limits: policy.entitlements.limits,
  };
}
