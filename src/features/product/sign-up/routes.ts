// The mailbox is proved first, and nothing of an organization exists until then.

import { eq, sql } from "drizzle-orm";
import { clientAddress } from "../../../access/request.ts";
import { ADMIN_ROLE } from "../../../access/scopes.ts";
import { catalog } from "../../../catalog.ts";
import { inOrganization, userActor } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import { asDeployment } from "../../../core/deployment.ts";
import type { Route } from "../../../core/route.ts";
import { implement } from "../../../core/route.ts";
import { draftUser } from "../../../core/rows.ts";
import { sha256 } from "../../../crypto/hash.ts";
import { newId } from "../../../crypto/ids.ts";
import { randomString } from "../../../crypto/random.ts";
import { sealForLink, unsealFromLink } from "../../../crypto/seal.ts";
import type { Step } from "../../../db/batch.ts";
import { Guard } from "../../../db/batch.ts";
import { organizations, suppressions, users } from "../../../db/schema.ts";
import { countOf } from "../../../db/sql.ts";
import { stageMail } from "../../../delivery/outbox.ts";
import { openWindows, windowsOf } from "../../../delivery/windows.ts";
import { ApiError } from "../../../http/errors.ts";
import type { Context, Scoped } from "../../../runtime/context.ts";
import { HOUR, SECOND } from "../../../runtime/time.ts";
import { rememberBrowser } from "../../account/credentials/known-browser.ts";
import { hashNewPassword } from "../../account/credentials/password.ts";
import { stageSession } from "../../account/sign-in/sessions.ts";
import { showOrganization } from "../../organization/entitlements/routes.ts";
import { draftOrganization, insertOrganization } from "../../organization/settings/draft.ts";
import { signUpContract } from "./contract.ts";

const LIFETIME = HOUR;
const PREFIX = "gate_signup_";
/** Links in an hour. */
const PER_EMAIL = 3;
const PER_ADDRESS = 30;

interface Proof {
  email: string;
  expiresAt: number;
}

export const signUpRoutes: Route[] = implement(signUpContract, {
  async requestSignUp(call) {
    planForSignUp();
    const ctx = asDeployment(call, { type: "anonymous" });
    const { email } = call.body;
    const proof: Proof = { email, expiresAt: ctx.now + LIFETIME };
    const token = PREFIX + (await sealForLink(ctx.config.keyring, PREFIX, proof));
    const mail = await stageMail(ctx, "sign_up", {
      to: email,
      letter: {
        subject: `Finish signing up for ${catalog.product_name}`,
        heading: "Finish signing up",
        text: "Open the link to name your organization. It works once, for an hour. Any account that you have already stays as it is.",
        action: { label: "Continue", url: `${ctx.config.publicUrl}/#/sign-up?token=${token}` },
        footer: "If you did not ask for this, ignore this mail.",
      },
    });
    // An IPv6 network has a whole /64 to itself.
    const network = clientAddress(ctx)?.slice(0, 17);
    const tooMany = () =>
      new ApiError("too_many_attempts", "Too many sign-ups were asked for. Try again in an hour.", {
        retryAfter: LIFETIME / SECOND,
      });
    await commit(ctx, {
      action: "sign_up.requested",
      steps: [
        ...counted(ctx, `email ${email}`, PER_EMAIL, tooMany),
        ...counted(ctx, `network ${network}`, PER_ADDRESS, tooMany),
      ],
      sends: [mail],
    });
  },

  async checkSignUp(call) {
    planForSignUp();
    const { link } = await openLink(call, call.body.token);
    const uses = windowsOf(asDeployment(call, { type: "anonymous" }), fingerprintOf(link));
    if (await call.db.select().from(suppressions).where(uses).get()) throw new ApiError("invalid_token");
  },

  async completeSignUp(call) {
    const plan = planForSignUp();
    const { token, organization_name: name, password } = call.body;
    const { email, link } = await openLink(call, token);
    const organizationId = newId("org");
    const user = draftUser(
      { ...call, organizationId },
      {
        email,
        email_verified_at: call.now,
        display_name: call.body.display_name,
        roles: [ADMIN_ROLE],
        password_hash: await hashNewPassword(password, email, "password"),
      },
    );
    const ctx = inOrganization(call, organizationId, userActor(user));
    const slug = call.body.slug ?? (await freeSlug(ctx, name));
    const organization = draftOrganization(ctx, { name, slug, plan });
    const session = await stageSession(
      call,
      user,
      { absolute_timeout_minutes: organizations.absolute_timeout_minutes.default as number },
      { first: "password" },
    );
    await commit(ctx, {
      action: "organization.created",
      after: { name, slug, plan, admin: email, signed_in: true },
      steps: [
        ...counted(asDeployment(call, ctx.actor), link, 1, () => new ApiError("invalid_token")),
        ...insertOrganization(ctx, organization),
        ctx.db.insert(users).values(user),
        ...session.steps,
      ],
    });
    rememberBrowser(call, user);
    return { ...session.finish(), organization: showOrganization({ ...organization, created_at: ctx.now }) };
  },
});

/** `link` names it by its content, since one token can be written in several ways. */
async function openLink(ctx: Context, token: string): Promise<{ email: string; link: string }> {
  const proof = await unsealFromLink<Proof>(ctx.config.keyring, PREFIX, token.replace(PREFIX, ""));
  if (!proof || proof.expiresAt <= ctx.now) throw new ApiError("invalid_token");
  return { email: proof.email, link: `link ${proof.email} ${proof.expiresAt}` };
}

const fingerprintOf = (what: string) => sha256(`sign-up ${what}`);

function planForSignUp(): string {
  if (!catalog.sign_up)
    throw new ApiError("not_found", "Sign-up is not open. Ask an admin for an invitation.");
  return catalog.sign_up.plan;
}

/** Counts one more of something for as long as a link lasts, and refuses past the limit. */
function counted(ctx: Scoped, what: string, limit: number, refusal: () => Error): Step[] {
  const fingerprint = fingerprintOf(what);
  return [
    new Guard(sql`${countOf(suppressions, windowsOf(ctx, fingerprint))} < ${limit}`, refusal),
    ...openWindows(ctx, fingerprint, [{ rule_id: ctx.requestId, expires_at: ctx.now + LIFETIME }]),
  ];
}

async function freeSlug(ctx: Context, name: string): Promise<string> {
  const words = name
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\p{M}'’]/gu, "")
    .slice(0, 50)
    .match(/[a-z0-9]+/g);
  const plain = words?.join("-");
  const isTaken =
    !plain ||
    (await ctx.db
      .select({ id: organizations.id })
      .from(organizations)
      .where(eq(organizations.slug, plain))
      .get());
  return plain && !isTaken
    ? plain
    : `${plain ?? "team"}-${randomString("abcdefghjkmnpqrstuvwxyz23456789", 6)}`;
}
