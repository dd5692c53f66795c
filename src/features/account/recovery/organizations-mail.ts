import { catalog } from "../../../catalog.ts";
import { inOrganization } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import type { User } from "../../../db/schema.ts";
import { stageMail } from "../../../delivery/outbox.ts";
import { openWindows } from "../../../delivery/windows.ts";
import { ApiError } from "../../../http/errors.ts";
import type { Context } from "../../../runtime/context.ts";
import { MINUTE } from "../../../runtime/time.ts";
import { organizationsOf } from "../credentials/accounts.ts";

const PAUSE = 10 * MINUTE;

/** Kept under the oldest account's organization, whose log learns nothing of the others. */
export async function mailOrganizations(outer: Context, oldest: User, accounts: User[]): Promise<void> {
  const ctx = inOrganization(outer, oldest.organization_id, { type: "anonymous" });
  const { email } = oldest;
  const links = (await organizationsOf(ctx, accounts)).map(({ name, slug }): [string, string] => [
    name,
    `${ctx.config.publicUrl}/#/sign-in?${new URLSearchParams({ organization: slug, email })}`,
  ]);
  const mail = await stageMail(ctx, "lookup", {
    to: email,
    letter: {
      subject: `Your organizations on ${catalog.product_name}`,
      heading: "Your organizations",
      text: `${email} has an account in each of these. Open a link to sign in there.`,
      facts: links,
      footer: "If you did not ask for this list, ignore this mail.",
    },
  });
  await commit(ctx, {
    action: "auth.organizations_requested",
    target: oldest.id,
    steps: openWindows(ctx, `organizations of ${oldest.id}`, [{ rule_id: "", expires_at: ctx.now + PAUSE }]),
    sends: [mail],
  }).catch((error) => {
    // One has just been sent.
    if (!(error instanceof ApiError && error.code === "concurrent_change")) throw error;
  });
}
