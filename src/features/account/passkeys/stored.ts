// A member's passkeys, once they are added.

import type { SQL } from "drizzle-orm";
import { eq } from "drizzle-orm";
import type { z } from "zod";
import { commit } from "../../../core/commit.ts";
import type { Call, Personal } from "../../../core/route.ts";
import { isUser, readAccount } from "../../../core/rows.ts";
import { Guard, type Step } from "../../../db/batch.ts";
import { type Passkey, passkeys, users } from "../../../db/schema.ts";
import { countOf, some } from "../../../db/sql.ts";
import { found, notFound } from "../../../http/errors.ts";
import type { Scoped } from "../../../runtime/context.ts";
import { iso } from "../../../runtime/time.ts";
import { hasMfa } from "../credentials/factors.ts";
import { mfaTurnedOff } from "../credentials/mfa-off.ts";
import { notifyOfChange } from "../credentials/notice.ts";
import { passkeysOf } from "../credentials/passkeys.ts";
import { proveFully } from "../credentials/proof.ts";
import { endPasskeySessions } from "../credentials/sessions.ts";
import { voidTickets } from "../credentials/tickets.ts";
import type { passkeyContract, ShownPasskey } from "./contract.ts";

type Shown = z.output<typeof ShownPasskey>;

export function showPasskey({ id, name, created_at, last_used_at }: Passkey): Shown {
  return { id, name, created_at: iso(created_at), last_used_at: iso(last_used_at) };
}

function isPasskey(call: Personal, id: string): SQL {
  return passkeysOf(call, call.userId, eq(passkeys.id, id));
}

function stillThere(call: Personal, id: string): Guard {
  return new Guard(some(passkeys, isPasskey(call, id)), () => notFound("passkey"));
}

export async function readPasskey(call: Personal, id: string): Promise<Passkey> {
  return found(await call.db.select().from(passkeys).where(isPasskey(call, id)).get(), "passkey");
}

export function recountPasskeys(ctx: Scoped, userId: string): Step {
  const passkey_count = countOf(passkeys, passkeysOf(ctx, userId));
  return ctx.db.update(users).set({ passkey_count, updated_at: ctx.now }).where(isUser(ctx, userId));
}

export async function renamePasskey(call: Call<typeof passkeyContract.renamePasskey>): Promise<Shown> {
  const passkey = await readPasskey(call, call.params.id);
  const { name } = call.body;
  await commit(call, {
    action: "mfa.passkey_renamed",
    target: call.userId,
    before: { name: passkey.name },
    after: { passkey_id: passkey.id, name },
    steps: [
      stillThere(call, passkey.id),
      call.db.update(passkeys).set({ name }).where(isPasskey(call, passkey.id)),
    ],
  });
  return showPasskey({ ...passkey, name });
}

export async function removePasskey(call: Call<typeof passkeyContract.removePasskey>): Promise<void> {
  const [account, { id, name }] = await Promise.all([
    readAccount(call, call.userId),
    readPasskey(call, call.params.id),
  ]);
  const { user } = account;
  const proof = await proveFully(call, account, call.body);
  const isLastFactor = !hasMfa({ ...user, passkey_count: user.passkey_count - 1 });
  const change = isLastFactor
    ? await mfaTurnedOff(call, account, "disabled")
    : {
        steps: [
          call.db.delete(passkeys).where(isPasskey(call, id)),
          recountPasskeys(call, user.id),
          // The device may be lost, so what it opened ends with it.
          endPasskeySessions(call, user.id, { passkeyId: id, except: call.credential.id }),
          voidTickets(call, [user.id], ["reauth", "passkey", "enrollment"]),
        ],
        touches: { userId: user.id },
        ...(await notifyOfChange(call, account, "mfa", "Passkey removed")),
      };
  await commit(call, {
    ...change,
    action: "mfa.passkey_removed",
    target: user.id,
    before: { passkey_id: id, name, mfa_enabled: true },
    after: { passkey_id: null, name: null, mfa_enabled: !isLastFactor },
    steps: [stillThere(call, id), ...proof, ...change.steps],
  });
}
