// Decides what becomes of each record of a batch, and builds the rows. Writes nothing.

import { ADMIN_ROLE } from "../../../access/scopes.ts";
import type { Tenant } from "../../../core/actor.ts";
import { draftUser } from "../../../core/rows.ts";
import { newId } from "../../../crypto/ids.ts";
import { seal } from "../../../crypto/seal.ts";
import type { ApiKey, User } from "../../../db/schema.ts";
import type { FieldError } from "../../../http/errors.ts";
import * as field from "../../../http/fields.ts";
import type { Context } from "../../../runtime/context.ts";
import { draftKey, expiring } from "../../organization/api-keys/keys.ts";
import { draftOrganization, type OrganizationDraft } from "../../organization/settings/draft.ts";
import { asOperator } from "../customers/customers.ts";
import type { Key, Member, ReadBatch } from "./batch.ts";
import type { Outcome } from "./contract.ts";
import { ORGANIZATION_ID } from "./records.ts";
import { excesses } from "./room.ts";
import {
  type Contents,
  deployment,
  fingerprint,
  type Mark,
  readContents,
  readTarget,
  type Target,
} from "./stored.ts";

export interface Plan {
  ctx: Tenant;
  outcomes: { organization: Outcome; members: Outcome[]; api_keys: Outcome[] };
  faults: FieldError[];
  /** Where the organization is new. */
  draft?: OrganizationDraft;
  users: User[];
  keys: ApiKey[];
  marks: Mark[];
}

export async function planBatch(outer: Context, batch: ReadBatch): Promise<Plan> {
  const hashes = batch.keys.flatMap((key) => key?.key_sha256 ?? []);
  const emails = [...batch.members, ...batch.keys].flatMap((record) => record?.email ?? []);
  const target = await readTarget(outer, batch.reference ?? "", hashes);
  const ctx = asOperator(outer, target.organization?.id ?? newId("org"));
  const outcomes: Plan["outcomes"] = { organization: "refused", members: [], api_keys: [] };
  const plan: Plan = { ctx, outcomes, faults: [...batch.faults], users: [], keys: [], marks: [] };

  outcomes.organization = planOrganization(plan, batch, target);
  if (outcomes.organization === "gone") {
    outcomes.members = batch.members.map((member) => (member ? "gone" : "refused"));
    outcomes.api_keys = batch.keys.map((key) => (key ? "gone" : "refused"));
    return plan;
  }

  const contents: Contents = target.organization
    ? await readContents(ctx, emails, hashes)
    : { marks: new Map(), remaining: new Set(), members: new Map() };
  for (const member of batch.members)
    outcomes.members.push(member ? await planMember(plan, contents, member) : "refused");
  // Their own fault is enough to report, so their keys get none for lacking an owner.
  const faulty = batch.sent.members.filter((_, index) => !batch.members[index]);
  const unread = new Set(faulty.map(({ email }) => field.email.safeParse(email).data ?? ""));
  outcomes.api_keys = batch.keys.map((key, index) =>
    key && !(key.email && unread.has(key.email)) ? planKey(plan, contents, target, key, index) : "refused",
  );

  const subscription = plan.draft ?? target.organization;
  if (subscription) plan.faults.push(...(await excesses(ctx, subscription, plan, batch.sent.earlier)));
  return plan;
}

function refuse(plan: Plan, field: string, message: string): Outcome {
  plan.faults.push({ field, message });
  return "refused";
}

function mark(plan: Plan, name: string, target_id: string, owner: typeof deployment = plan.ctx): void {
  plan.marks.push({
    organization_id: owner.organizationId,
    fingerprint: fingerprint(owner, name),
    target_id,
  });
}

function planOrganization(plan: Plan, batch: ReadBatch, { organization, wasImported }: Target): Outcome {
  const { reference, terms, sent } = batch;
  if (!reference) return "refused";
  if (wasImported) return organization ? "imported" : "gone";
  const isId = ORGANIZATION_ID.test(reference);
  if (organization) {
    // Anyone may have signed up under the slug, and would be handed these members.
    if (isId || !sent.create) return "present";
    const message = `An organization that no import made has this slug. Choose another, or to add to that one, write ${organization.id}.`;
    return refuse(plan, "organization", message);
  }
  if (isId) return refuse(plan, "organization", "No organization has this id.");
  if (!sent.create)
    return refuse(plan, "organization", "No organization has this slug. To make one, give its plan.");

  const hasAdmin = sent.members.some(({ roles }, index) =>
    batch.members[index]
      ? batch.members[index].roles.includes(ADMIN_ROLE)
      : /admin/i.test(JSON.stringify([roles])),
  );
  if (!hasAdmin && !sent.earlier)
    refuse(plan, "organization", `A new organization needs a member with the role ${ADMIN_ROLE}.`);
  if (!terms) return "refused";

  const { organization_name: name = reference, max_members, max_api_keys, ...subscription } = terms;
  plan.draft = draftOrganization(plan.ctx, { name, slug: reference, ...subscription });
  for (const [limit, value] of Object.entries({ max_members, max_api_keys }))
    if (value !== undefined) plan.draft.limit_overrides[limit] = value;
  mark(plan, reference, plan.draft.id, deployment);
  return "new";
}

async function planMember(plan: Plan, contents: Contents, member: Member): Promise<Outcome> {
  const { ctx } = plan;
  const { email, roles } = member;
  const marked = contents.marks.get(fingerprint(ctx, email));
  if (marked) return contents.remaining.has(marked) ? "imported" : "gone";
  const present = contents.members.get(email);
  if (present) {
    mark(plan, email, present);
    return "present";
  }

  const user = draftUser(ctx, {
    email,
    roles,
    display_name: member.name ?? undefined,
    password_hash: member.password_hash ?? null,
    timezone: member.timezone ?? null,
    locale: member.locale ?? null,
    created_at: member.created_at ?? ctx.now,
  });
  if (member.totp_secret) user.totp_secret = await seal(ctx.config.keyring, user.id, member.totp_secret);
  plan.users.push(user);
  contents.members.set(email, user.id);
  mark(plan, email, user.id);
  return "new";
}

function planKey(plan: Plan, contents: Contents, target: Target, key: Key, index: number): Outcome {
  const { ctx } = plan;
  const { key_sha256: hash, key_prefix: prefix, email, expires_at = null } = key;
  const present = target.keys.get(hash);
  if (contents.marks.has(fingerprint(ctx, hash))) return present ? "imported" : "gone";
  if (present && present.organization_id !== ctx.organizationId)
    return refuse(plan, `api_keys.${index}.key_sha256`, "Another organization has this key.");
  if (present) {
    mark(plan, hash, present.id);
    return "present";
  }

  // The mark leads to the member whom the file meant, whoever has that email now.
  const marked = email && contents.marks.get(fingerprint(ctx, email));
  if (marked && !contents.remaining.has(marked)) return "gone";
  const owner = email ? marked || contents.members.get(email) : null;
  if (owner === undefined) {
    const message =
      "No member of this organization has the email. Add them, or leave it blank for a service key.";
    return refuse(plan, `api_keys.${index}.email`, message);
  }

  const draft = draftKey(ctx, owner, {
    name: key.name ?? "Imported key",
    scopes: key.scopes,
    allowed_cidrs: key.allowed_cidrs,
  });
  const expiry = expires_at !== null && expires_at <= ctx.now ? { expires_at } : expiring(expires_at);
  plan.keys.push({ ...draft.key, ...expiry, hash, prefix, created_at: key.created_at ?? ctx.now });
  mark(plan, hash, draft.key.id);
  return "new";
}
