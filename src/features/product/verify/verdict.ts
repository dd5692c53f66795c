import type { z } from "zod";
import type { Decision } from "../../../access/decide.ts";
import type { Entitlements } from "../../../access/entitlements.ts";
import type { Credential, Records } from "../../../access/records.ts";
import { errors } from "../../../http/errors.ts";
import type { Grant, Verdict } from "./contract.ts";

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

export function verdictOf(decision: Decision): z.output<typeof Verdict> {
  if (!("code" in decision)) return Object.assign(grantOf(decision), { valid: true as const });
  const { code, retryAfter } = decision;
  const [status, message] = errors[code];
  return {
    valid: false,
    code,
    status,
    message: decision.message ?? message,
    ...(retryAfter && { retry_after: retryAfter }),
  };
}

const serialized = new WeakMap<Credential, { entitlements: Entitlements; fields: string }>();

/** The grant as JSON without its braces. It is made once for each pair of records, and dropped with them. */
export function grantFields(records: Records): string {
  const known = serialized.get(records.credential);
  if (known?.entitlements === records.policy.entitlements) return known.fields;
  const fields = JSON.stringify(grantOf(records)).slice(1, -1);
  serialized.set(records.credential, { entitlements: records.policy.entitlements, fields });
  return fields;
}
