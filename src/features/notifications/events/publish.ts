import { eq, sql } from "drizzle-orm";
import type { z } from "zod";
import { inOrganization, type Tenant } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import { customerId } from "../../../core/deployment.ts";
import { newId } from "../../../crypto/ids.ts";
import { Guard, read } from "../../../db/batch.ts";
import { deliveries, events, organizations } from "../../../db/schema.ts";
import { none, owned } from "../../../db/sql.ts";
import type { EventContent } from "../../../delivery/matching.ts";
import { stageEvent } from "../../../delivery/outbox.ts";
import { ApiError, fieldError, notFound } from "../../../http/errors.ts";
import { pick, sameJson } from "../../../runtime/collections.ts";
import type { Context } from "../../../runtime/context.ts";
import type { Publication, Receipt } from "./contract.ts";

type Published = z.output<typeof Publication>;

/** A member publishes to their own organization, and the product's backend to the one it names. */
export function publisher(ctx: Context & Partial<Tenant>, { organization_id: named }: Published): Tenant {
  const { organizationId = named, actor = { type: "service" } } = ctx;
  if (!organizationId) throw fieldError("organization_id", "Name the organization that the event is about.");
  if (named && named !== organizationId) throw notFound("organization");
  return inOrganization(ctx, customerId(organizationId), actor);
}

/** One read and one write, whatever the number of channels. A repeated key costs one more read. */
export async function publish(
  ctx: Tenant,
  sent: Published,
  key: string | undefined,
): Promise<z.output<typeof Receipt>> {
  const content: EventContent = {
    ...pick(sent, ["event", "title"]),
    severity: sent.severity ?? "info",
    body: sent.body || null,
    url: sent.url ?? null,
    data: sent.data ?? {},
    dedup_key: sent.dedup_key ?? null,
    resolved: sent.resolved ?? false,
  };
  const id = newId("evt");
  const staged = await stageEvent(ctx, { id, ...content, idempotency_key: key });
  const sameKey = owned(ctx, events, eq(events.idempotency_key, key ?? ""));
  const repeated = new ApiError("idempotency_conflict");
  try {
    await commit(ctx, {
      action: "event.published",
      target: id,
      after: { event: content.event, severity: content.severity },
      steps: [
        key !== undefined && new Guard(none(events, sameKey), () => repeated),
        new Guard(
          none(organizations, sql`id = ${ctx.organizationId} and suspended`),
          () => new ApiError("organization_suspended"),
        ),
      ],
      sends: [staged],
    });
    return { id, delivery_ids: staged.due.map((due) => due.id) };
  } catch (error) {
    if (error !== repeated) throw error;
  }

  const [[first], firstDeliveries] = await read(
    ctx,
    ctx.db.select().from(events).where(sameKey),
    ctx.db
      .select({ id: deliveries.id })
      .from(deliveries)
      .where(
        owned(ctx, deliveries, eq(deliveries.event_id, sql`(select id from ${events} where ${sameKey})`)),
      )
      .orderBy(deliveries.id),
  );
  if (!first) throw new ApiError("concurrent_change");
  if (!sameJson(first, { ...first, ...content })) throw repeated;
  return { id: first.id, delivery_ids: firstDeliveries.map((delivery) => delivery.id) };
}
