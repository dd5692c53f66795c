// Where an app sends the browser to sign out. Its ID token shows that the app asked, and without one the person confirms.

import { compactVerify, createLocalJWKSet, decodeJwt } from "jose";
import { inOrganization, userActor } from "../../../core/actor.ts";
import type { Exchange } from "../../../core/route.ts";
import { readAccount } from "../../../core/rows.ts";
import { cookie } from "../../../http/cookies.ts";
import { ApiError } from "../../../http/errors.ts";
import { errorPage } from "../../../http/page.ts";
import type { Context } from "../../../runtime/context.ts";
import { heldSignIns } from "../../account/sign-in/held.ts";
import { signOut } from "../../account/sign-in/sessions.ts";
import { appNamed, parametersOf, redirect } from "./protocol.ts";
import { publicKeys, SIGNING_ALGORITHM } from "./signing-keys.ts";

interface Hint {
  aud: string;
  sub: string;
  sid: string;
  organization_id: string;
}

export async function signOutOfApp(call: Exchange): Promise<Response> {
  const asked = await parametersOf(call);
  const hint = await verifiedHint(call, asked.get("id_token_hint"));
  const appId = hint?.aud ?? asked.get("client_id");
  const app = appNamed(appId);
  const target = asked.get("post_logout_redirect_uri");
  const isRegistered =
    target === null || (app && [...app.post_logout_redirect_uris, ...app.redirect_uris].includes(target));
  if (!isRegistered || (asked.get("client_id") ?? appId) !== appId) {
    const text =
      "Its post_logout_redirect_uri is not registered for the app that it names. You have not been signed out.";
    return errorPage(call.requestId, 400, "This sign-out link is not valid", text);
  }

  if (hint) {
    await endHinted(call, hint);
  } else if (call.request.method === "POST" || (await heldSignIns(call)).some(({ isCurrent }) => isCurrent)) {
    asked.delete("id_token_hint");
    // A POST from another site comes without the cookie, so the console has to look.
    return redirect(call, `${call.config.publicUrl}/#/sign-out`, { request: String(asked) });
  }
  return target
    ? redirect(call, target, { state: asked.get("state") })
    : redirect(call, `${call.config.publicUrl}/#/sign-in?after=left`);
}

/** It may have expired long ago. */
async function verifiedHint(ctx: Context, token: string | null): Promise<Hint | undefined> {
  if (token === null) return undefined;
  const keys = createLocalJWKSet(await publicKeys(ctx));
  const isOurs = await compactVerify(token, keys, { algorithms: [SIGNING_ALGORITHM] }).catch(() => undefined);
  return isOurs && (decodeJwt(token) as unknown as Hint);
}

/** Since the app got its token, the browser may have signed in to the same account again. That ends too. */
async function endHinted(call: Exchange, hint: Hint): Promise<void> {
  const own = (await heldSignIns(call)).find(({ user }) => user.id === hint.sub);
  for (const sessionId of new Set([hint.sid, own?.session.id ?? hint.sid])) await end(call, hint, sessionId);
  if (own?.isCurrent) call.reply.headers.push(cookie(call.config, "gatehouse_session", "", 0));
}

async function end(call: Exchange, hint: Hint, sessionId: string): Promise<void> {
  const { organization_id: organizationId, sub } = hint;
  try {
    const { user } = await readAccount({ ...call, organizationId }, sub);
    await signOut(inOrganization(call, organizationId, userActor(user)), sub, sessionId);
  } catch (error) {
    // It has ended already.
    if (!(error instanceof ApiError && error.code === "not_found")) throw error;
  }
}
