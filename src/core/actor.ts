import type { Credential } from "../access/records.ts";
import type { AuditActor } from "../db/values.ts";
import type { Context, Scoped } from "../runtime/context.ts";

/** Whom the audit log names for a change. */
export interface Actor {
  type: AuditActor;
  id?: string;
  name?: string;
  credential?: Credential;
}

/** Somebody at work in one organization. */
export interface Tenant extends Scoped {
  actor: Actor;
}

export function inOrganization<Ctx extends Context>(
  ctx: Ctx,
  organizationId: string,
  actor: Actor,
): Ctx & Tenant {
  return { ...ctx, organizationId, actor };
}

export function userActor(user: { id: string; email?: string }): Actor {
  return { type: "user", id: user.id, name: user.email };
}

export function actorOf(credential: Credential): Actor {
  if (credential.owner) return { ...userActor(credential.owner), credential };
  const name = credential.kind === "key" ? credential.name : undefined;
  return { type: "service_key", id: credential.id, name, credential };
}
