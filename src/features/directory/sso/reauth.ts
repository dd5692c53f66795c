// A member without a password confirms a sensitive change at the provider.
import { catalog } from "../../../catalog.ts";
import type { Tenant } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import type { Account } from "../../../core/rows.ts";
import type { Step } from "../../../db/batch.ts";
import { stageMail } from "../../../delivery/outbox.ts";
import type { Reauth } from "../../account/credentials/proof.ts";
import { issueTicketWith } from "../../account/credentials/tickets.ts";

interface Confirmation {
  credentialHash?: string;
  /** The provider has said that it asked for their credentials just now. */
  isFresh: boolean;
  guards: Step[];
}

/** Where the provider cannot say so, the token goes to their mailbox instead. Returns the console page to go on to. */
export async function grantReauth(
  ctx: Tenant,
  { user, organization }: Account,
  { credentialHash, isFresh, guards }: Confirmation,
): Promise<string> {
  const reauth: Reauth = { byPasskey: false, backer: isFresh ? "provider" : "member" };
  const { token, steps } = await issueTicketWith(ctx, "reauth", { userId: user.id, credentialHash }, reauth);
  const page = `/security?reauth=${token}`;
  const letter = {
    subject: `Confirm a change to your ${catalog.product_name} account`,
    heading: "Confirm that it is you",
    text: `Open the link in the browser where you are signed in to ${organization.name}. It allows one change, within five minutes.`,
    action: { label: "Confirm", url: `${ctx.config.publicUrl}/#${page}` },
    footer: "If you did not ask for this, end your other sign-ins and tell an admin.",
  };
  await commit(ctx, {
    action: "auth.reauthenticated",
    target: user.id,
    after: isFresh ? undefined : { by: "mail" },
    steps: [...guards, ...steps],
    sends: isFresh ? [] : [await stageMail(ctx, "notice", { to: user.email, letter })],
  });
  return isFresh ? page : "/security?confirm=mailed";
}
