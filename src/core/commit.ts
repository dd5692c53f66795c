// The one way to change anything: the change, its audit row and what it sends land together or not at all.

import { and, eq, isNull, or, sql } from "drizzle-orm";
import { invalidate, type Touched } from "../access/invalidate.ts";
import type { Credential } from "../access/records.ts";
import { newId } from "../crypto/ids.ts";
import { withBackoff } from "../db/backoff.ts";
import { Guard, type Step, StorageError, write } from "../db/batch.ts";
import { apiKeys, auditLogs, organizations, sessions, users } from "../db/schema.ts";
import { owned, some } from "../db/sql.ts";
import type { AuditChanges } from "../db/values.ts";
import { joinLanes } from "../delivery/lanes.ts";
import { type Staged, stageEvent } from "../delivery/outbox.ts";
import { enqueue } from "../delivery/queue.ts";
import { ApiError, notFound } from "../http/errors.ts";
import { sameJson } from "../runtime/collections.ts";
import { inBackground } from "../runtime/context.ts";
import { describeError, log } from "../runtime/log.ts";
import type { Tenant } from "./actor.ts";
import { type AuditAction, auditActions } from "./audit-actions.ts";
import { NAMING_FIELDS, presentName } from "./audit-targets.ts";
import { DEPLOYMENT_ID, deploymentRow } from "./deployment.ts";
import { lifecycleOf } from "./lifecycle.ts";
import { roomInPlan } from "./plan-limits.ts";
import { type SecurityEvent, securityEvent } from "./security-events.ts";
import { withinStorageBudget } from "./storage-budget.ts";

export interface Change {
  action: AuditAction;
  /** The id of what changed. By default, the organization. */
  target?: string;
  /** For the audit row, so without secrets. Where both are given, only the fields of `after` are compared. */
  before?: object;
  after?: object;
  /** Statements and guards, in order. */
  steps: Step[];
  /** The cached access records that this outdates. */
  touches?: Touched;
  event?: SecurityEvent | false;
  /** Deliveries to write with the change, and to queue after it. */
  sends?: Staged[];
}

/** Returns nothing from D1, because the batch may have landed even though its answer was lost. */
export async function commit(ctx: Tenant, change: Change): Promise<void> {
  const sends = [...(change.sends ?? [])];
  if (change.event) sends.push(await stageEvent(ctx, securityEvent(ctx.actor, change.event), change.target));
  const lifecycle = await lifecycleOf(
    ctx,
    change.action,
    change.target ?? ctx.organizationId,
    change.touches?.members,
  );

  const due = [...sends, lifecycle].flatMap((staged) => staged.due);
  const steps = [
    auditRow(ctx, change),
    ctx.organizationId === DEPLOYMENT_ID && deploymentRow(ctx),
    !change.action.startsWith("organization.created") && callerStillExists(ctx),
    ctx.actor.credential?.owner && rolesUnchanged(ctx, ctx.actor.credential.owner),
    roomInPlan(ctx, change.action, change.after),
    ...lifecycle.before,
    ...change.steps,
    ...lifecycle.after,
    withinStorageBudget(ctx, change.action),
    ...sends.flatMap((staged) => staged.steps),
    due.length > 0 &&
      joinLanes(
        ctx.db,
        due.map(({ id }) => id),
        ctx.now,
      ),
  ];
  try {
    await writeOnce(ctx, steps);
  } catch (error) {
    if (error instanceof ApiError && error.code === "outcome_unknown") outdate(ctx, change);
    throw error;
  }
  outdate(ctx, change);
  if (due.length > 0) inBackground(ctx, "Enqueue", enqueue(ctx, due));
}

function outdate(ctx: Tenant, { touches }: Change): void {
  if (touches) invalidate(ctx, ctx.organizationId, touches);
}

/** A batch can be repeated safely: if the first one landed, its audit row stops the second at once. */
async function writeOnce(ctx: Tenant, steps: Step[]): Promise<void> {
  let attempts = 0;
  try {
    await withBackoff(ctx, (attempt) => {
      attempts = attempt;
      return write(ctx, steps);
    });
  } catch (error) {
    if (!(error instanceof StorageError)) throw error;
    if (error.reason.includes("UNIQUE constraint failed: audit_logs")) return;
    if (/(?:UNIQUE|FOREIGN KEY) constraint failed/.test(error.reason))
      throw new ApiError("concurrent_change");
    // These two refusals come before the batch starts.
    if (attempts === 1 && /overloaded|maximum DB size/.test(error.reason)) throw error;
    log("error", "A batch was given up", { request_id: ctx.requestId, attempts, ...describeError(error) });
    throw new ApiError("outcome_unknown");
  }
}

/** Runs read-then-commit work again when a guard finds that what it read has since changed. */
export async function retrying<T>(work: () => T | Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (attempt === 5 || !(error instanceof ApiError) || error.code !== "concurrent_change") throw error;
    }
  }
}

/** The caller was checked when the request began, and may have been revoked in the moments since. */
function callerStillExists(ctx: Tenant): Guard {
  const { credential } = ctx.actor;
  if (credential)
    return new Guard(credentialExists(ctx, credential), () => new ApiError("invalid_credential"));
  const live = and(eq(organizations.id, ctx.organizationId), isNull(organizations.deleted_at));
  return new Guard(some(organizations, live), () => notFound("organization"));
}

function credentialExists(ctx: Tenant, { kind, id, hash }: Credential) {
  if (kind === "session") return some(sessions, owned(ctx, sessions, eq(sessions.id, id)));
  const secretWorks = or(eq(apiKeys.hash, hash), eq(apiKeys.previous_hash, hash));
  return some(apiKeys, owned(ctx, apiKeys, eq(apiKeys.id, id), secretWorks));
}

function rolesUnchanged(ctx: Tenant, { id, roles }: { id: string; roles: string[] }): Guard {
  const kept = sql`not exists (
    select 1 from json_each(${JSON.stringify(roles)}) as held
    where held.value not in (select value from json_each(${users.roles})))`;
  return new Guard(
    some(users, owned(ctx, users, eq(users.id, id), kept)),
    () =>
      new ApiError("insufficient_role", "Your roles changed while this request ran. Nothing was changed."),
  );
}

function auditRow(ctx: Tenant, { action, target, before, after }: Change): Step {
  const id = target ?? ctx.organizationId;
  // The row leads the batch, so a new target is not there yet.
  const given = NAMING_FIELDS.map((field) => Reflect.get({ ...after, ...before }, field)).find(Boolean);
  const isOwnSignIn = auditActions[action] === "session";
  const fallback = given ?? (isOwnSignIn ? ctx.actor.name : null) ?? null;
  return ctx.db.insert(auditLogs).values({
    id: newId("aud"),
    organization_id: ctx.organizationId,
    action,
    actor_type: ctx.actor.type,
    actor_id: ctx.actor.id,
    actor_name: ctx.actor.name,
    credential_id: ctx.actor.credential?.id,
    target_type: auditActions[action],
    target_id: id,
    target_name: sql`coalesce(${presentName(auditActions[action], ctx.organizationId, id)}, ${fallback})`,
    changes: differences(before, after),
    ip: ctx.ip?.slice(0, 45),
    request_id: ctx.requestId,
    created_at: ctx.now,
  });
}

function differences(before: object = {}, after?: object): AuditChanges {
  const fields = Object.entries(after ?? before).filter(([, value]) => value !== undefined);
  const changes = fields.map(([field]) => {
    const values = {
      before: Reflect.get(before, field) ?? null,
      after: Reflect.get(after ?? {}, field) ?? null,
    };
    return [field, values] as const;
  });
  return Object.fromEntries(changes.filter(([, values]) => !sameJson(values.before, values.after)));
}
