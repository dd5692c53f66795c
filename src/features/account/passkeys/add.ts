// Adding a passkey takes two calls. The proof comes with the first, so that no device is left with a passkey that was refused.

import { eq } from "drizzle-orm";
import type { z } from "zod";
import { catalog } from "../../../catalog.ts";
import { commit } from "../../../core/commit.ts";
import type { Call } from "../../../core/route.ts";
import { readAccount } from "../../../core/rows.ts";
import { newId } from "../../../crypto/ids.ts";
import { Guard } from "../../../db/batch.ts";
import { passkeys } from "../../../db/schema.ts";
import { none } from "../../../db/sql.ts";
import { ApiError } from "../../../http/errors.ts";
import { limits } from "../../../runtime/limits.ts";
import { hasMfa, sameFactors } from "../credentials/factors.ts";
import { stageBackupCodes } from "../credentials/mfa-codes.ts";
import { offerUndo } from "../credentials/mfa-off.ts";
import { notifyOfChange } from "../credentials/notice.ts";
import { type Backer, credentialsOf } from "../credentials/passkeys.ts";
import { backerOf, proveFully, wrongPasskey } from "../credentials/proof.ts";
import { ALGORITHMS, asBytes, challengeIn, relyingParty } from "../credentials/relying-party.ts";
import {
  contentOf,
  findTicket,
  issueTicketWith,
  spendTicket,
  ticketLifetimes,
  voidTickets,
} from "../credentials/tickets.ts";
import type { passkeyContract } from "./contract.ts";
import { recountPasskeys, showPasskey } from "./stored.ts";

type Start = typeof passkeyContract.startPasskey;
type Add = typeof passkeyContract.addPasskey;

export async function startPasskey(call: Call<Start>): Promise<z.output<Start["response"]>> {
  const account = await readAccount(call, call.userId);
  const { user, organization } = account;
  // This holds until the passkey is added: a member has one ticket, and any new factor voids it.
  if (user.passkey_count >= limits.passkeysPerUser)
    throw new ApiError("limit_reached", `The limit is ${limits.passkeysPerUser} passkeys. Remove one first.`);
  const backer = await backerOf(call, call.body.password);
  const proof = await proveFully(call, account, call.body);
  const excludeCredentials = await credentialsOf(call, user.id);
  const { token, steps } = await issueTicketWith(
    call,
    "passkey",
    { userId: user.id, credentialHash: call.credential.hash },
    backer,
  );
  await commit(call, {
    action: "mfa.passkey_started",
    target: user.id,
    steps: [...proof, voidTickets(call, [user.id], ["passkey"]), ...steps],
  });
  // One email can have an account in many organizations, and only their slugs are sure to differ.
  const name = `${user.email} (${organization.slug})`;
  return {
    challenge: asBytes(token),
    timeout: ticketLifetimes.passkey / 2,
    rp: { id: relyingParty(call.config).id, name: catalog.product_name },
    user: { id: asBytes(user.id), name, displayName: name },
    pubKeyCredParams: ALGORITHMS.map((alg) => ({ type: "public-key", alg })),
    authenticatorSelection: {
      residentKey: "required",
      requireResidentKey: true,
      userVerification: "required",
    },
    excludeCredentials,
  };
}

export async function addPasskey(call: Call<Add>): Promise<z.output<Add["response"]>> {
  const { name, passkey: answer } = call.body;
  const token = challengeIn(answer);
  const [account, ticket] = await Promise.all([
    readAccount(call, call.userId),
    findTicket(call, "passkey", token),
  ]);
  if (ticket?.credential_hash !== call.credential.hash) throw wrongPasskey();
  const { checkAttestation } = await import("../credentials/webauthn.ts");
  const credential = await checkAttestation(call.config, answer, asBytes(token));
  if (!credential) throw wrongPasskey();

  const { user } = account;
  const passkey = {
    id: newId("pky"),
    organization_id: call.organizationId,
    user_id: user.id,
    name,
    ...credential,
    transports: answer.response.transports ?? [],
    backed_by: await contentOf<Backer>(call, ticket),
    created_at: call.now,
    last_used_at: null,
  };
  const backup = hasMfa(user) ? undefined : await stageBackupCodes(call, user);
  const undo = offerUndo(call, account);
  await commit(call, {
    action: "mfa.passkey_added",
    target: user.id,
    before: { mfa_enabled: hasMfa(user) },
    after: { passkey_id: passkey.id, name, mfa_enabled: true },
    steps: [
      ...spendTicket(call, ticket, wrongPasskey),
      sameFactors(call, user),
      new Guard(
        none(passkeys, eq(passkeys.credential_id, passkey.credential_id)),
        () => new ApiError("already_exists", "This passkey has been added already."),
      ),
      call.db.insert(passkeys).values(passkey),
      recountPasskeys(call, user.id),
      // An enrolment that began without proof would get around this passkey.
      voidTickets(call, [user.id], ["enrollment"]),
      backup?.step,
      undo?.step,
    ],
    touches: { userId: user.id },
    ...(await notifyOfChange(call, account, "mfa", "Passkey added", undo?.advice)),
  });
  return { ...showPasskey(passkey), backup_codes: backup?.codes ?? null };
}
