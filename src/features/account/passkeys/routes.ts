import { commit } from "../../../core/commit.ts";
import { implement, type Route } from "../../../core/route.ts";
import { readAccount } from "../../../core/rows.ts";
import { passkeys } from "../../../db/schema.ts";
import { ApiError } from "../../../http/errors.ts";
import { iso } from "../../../runtime/time.ts";
import { credentialsOf, findPasskey, passkeysOf, requestOptions } from "../credentials/passkeys.ts";
import { prove, type Reauth, wrongPasskey } from "../credentials/proof.ts";
import { signedIn } from "../credentials/throttle.ts";
import { findTicket, issueTicketWith, ticketLifetimes } from "../credentials/tickets.ts";
import { addPasskey, startPasskey } from "./add.ts";
import { passkeyContract } from "./contract.ts";
import { signInWithPasskey } from "./sign-in.ts";
import { readPasskey, removePasskey, renamePasskey, showPasskey } from "./stored.ts";

export const passkeyRoutes: Route[] = implement(passkeyContract, {
  async listPasskeys(call) {
    const rows = await call.db
      .select()
      .from(passkeys)
      .where(passkeysOf(call, call.userId))
      .orderBy(passkeys.id);
    return rows.map(showPasskey);
  },

  getPasskey: async (call) => showPasskey(await readPasskey(call, call.params.id)),

  startPasskey,
  addPasskey,
  renamePasskey,
  removePasskey,

  async startPasskeySignIn(call) {
    const ticket = call.body.ticket && (await findTicket(call, "sso", call.body.ticket));
    const theirs = ticket
      ? await credentialsOf({ ...call, organizationId: ticket.organization_id }, ticket.user_id)
      : [];
    return requestOptions(call, "sign-in", theirs);
  },

  signInWithPasskey,

  async startPasskeyReauth(call) {
    const theirs = await credentialsOf(call, call.userId);
    if (theirs.length === 0) throw new ApiError("invalid_state", "This account has no passkey.");
    return requestOptions(call, `proof:${call.credential.hash}`, theirs);
  },

  async reauthenticateWithPasskey(call) {
    const { userId, credential, body } = call;
    const passkey = await findPasskey(call, userId, body.passkey);
    if (!passkey) throw wrongPasskey();
    const proof = await prove(call, await readAccount(call, userId), signedIn(call), {
      passkey: body.passkey,
      purpose: `proof:${credential.hash}`,
    });
    const { token, steps } = await issueTicketWith(
      call,
      "reauth",
      { userId, credentialHash: credential.hash },
      { byPasskey: true, backer: passkey.backed_by } satisfies Reauth,
    );
    await commit(call, {
      action: "auth.reauthenticated",
      target: userId,
      after: { by: "passkey" },
      steps: [...proof, ...steps],
    });
    return { token, expires_at: iso(call.now + ticketLifetimes.reauth) };
  },
});
