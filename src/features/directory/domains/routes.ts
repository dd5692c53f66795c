import { and, eq, isNotNull } from "drizzle-orm";
import type { z } from "zod";
import { inOrganization } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import { atMostRows, stillExists } from "../../../core/guards.ts";
import { hasSso } from "../../../core/require-sso.ts";
import { type Authorized, implement, type Route } from "../../../core/route.ts";
import { newId } from "../../../crypto/ids.ts";
import { randomString } from "../../../crypto/random.ts";
import { Guard } from "../../../db/batch.ts";
import { domains } from "../../../db/schema.ts";
import { none, owned } from "../../../db/sql.ts";
import { ApiError, fieldError, found } from "../../../http/errors.ts";
import type { Context, Scoped } from "../../../runtime/context.ts";
import { iso } from "../../../runtime/time.ts";
import { type Domain, domainContract } from "./contract.ts";
import { textRecords } from "./dns.ts";

const MOST = 100;

type Claim = typeof domains.$inferSelect;

const isClaim = (ctx: Scoped, id: string) => owned(ctx, domains, eq(domains.id, id));
const isProved = (domain: string) => and(eq(domains.domain, domain), isNotNull(domains.proved_at));

export const domainRoutes: Route[] = implement(domainContract, {
  listDomains: async (call) =>
    (await call.db.select().from(domains).where(owned(call, domains)).orderBy(domains.domain)).map(show),

  async claimDomain(call) {
    requireSso(call);
    const { domain } = call.body;
    const proof = randomString("abcdefghijklmnopqrstuvwxyz0123456789", 26);
    const claim = { id: newId("dom"), organization_id: call.organizationId, domain, proof, proved_at: null };
    await commit(call, {
      action: "domain.claimed",
      target: claim.id,
      after: { domain },
      steps: [
        new Guard(none(domains, owned(call, domains, eq(domains.domain, domain))), () =>
          fieldError("domain", "It is in the list already.", "already_exists"),
        ),
        call.db.insert(domains).values(claim),
        atMostRows(domains, owned(call, domains), MOST, "domains"),
      ],
    });
    return show(claim);
  },

  async proveDomain(call) {
    const claim = await readClaim(call, call.params.id);
    requireSso(call);
    if (!(await isInDns(call, claim))) {
      const { record_name, record_value } = show(claim);
      const message = `No TXT record at ${record_name} has the value ${record_value}. Add it, and allow up to an hour for it to show.`;
      throw new ApiError("dns_record_missing", message);
    }
    const holder = await call.db.select().from(domains).where(isProved(claim.domain)).get();
    if (holder && holder.id !== claim.id) await lapse(call, holder);
    const proved_at = claim.proved_at ?? call.now;
    const row = isClaim(call, claim.id);
    await commit(call, {
      action: "domain.proved",
      target: claim.id,
      after: { domain: claim.domain },
      steps: [stillExists(domains, row), call.db.update(domains).set({ proved_at }).where(row)],
    });
    return show({ ...claim, proved_at });
  },

  async removeDomain(call) {
    const { id, domain } = await readClaim(call, call.params.id);
    const row = isClaim(call, id);
    await commit(call, {
      action: "domain.removed",
      target: id,
      before: { domain },
      steps: [stillExists(domains, row), call.db.delete(domains).where(row)],
    });
  },
});

/** The organization that has proved a domain. */
export async function holderOf(ctx: Context, domain: string): Promise<string | undefined> {
  return (await ctx.db.select().from(domains).where(isProved(domain)).get())?.organization_id;
}

/** Whoever runs a domain's DNS decides who holds it, by taking the other record away. */
async function lapse(outer: Context, holder: Claim): Promise<void> {
  if (await isInDns(outer, holder)) throw new ApiError("domain_taken");
  const ctx = inOrganization(outer, holder.organization_id, { type: "system" });
  await commit(
    { ...ctx, ip: null },
    {
      action: "domain.lapsed",
      target: holder.id,
      before: { domain: holder.domain },
      steps: [ctx.db.update(domains).set({ proved_at: null }).where(isClaim(ctx, holder.id))],
    },
  );
}

/** The record counts at the domain itself too, where some DNS consoles put it. */
async function isInDns(ctx: Context, claim: Claim): Promise<boolean> {
  const { domain, record_name, record_value } = show(claim);
  for (const name of [record_name, domain])
    if ((await textRecords(ctx, name)).includes(record_value)) return true;
  return false;
}

async function readClaim(ctx: Scoped, id: string): Promise<Claim> {
  return found(await ctx.db.select().from(domains).where(isClaim(ctx, id)).get(), "domain");
}

function requireSso({ policy }: Authorized): void {
  if (!hasSso(policy)) throw new ApiError("feature_not_in_plan");
}

function show({ id, domain, proof, proved_at }: Claim): z.output<typeof Domain> {
  return {
    id,
    domain,
    record_name: `_domain-proof.${domain}`,
    record_value: `domain-proof=${proof}`,
    proved_at: iso(proved_at),
  };
}
