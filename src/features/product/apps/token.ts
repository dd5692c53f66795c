// Trades a code for an access token, which is a sign-in of its own, and an ID token.

import { eq } from "drizzle-orm";
import { inOrganization, userActor } from "../../../core/actor.ts";
import { commit } from "../../../core/commit.ts";
import type { Exchange } from "../../../core/route.ts";
import { sha256 } from "../../../crypto/hash.ts";
import { newId } from "../../../crypto/ids.ts";
import { newToken, SESSION_PREFIX } from "../../../crypto/tokens.ts";
import { Guard } from "../../../db/batch.ts";
import { sessions, tickets } from "../../../db/schema.ts";
import { owned, some } from "../../../db/sql.ts";
import { SECOND } from "../../../runtime/time.ts";
import { endSurplus, sessionsOf, shownMethod } from "../../account/credentials/sessions.ts";
import { contentOf, findTicket, liveTickets, ticketLifetimes } from "../../account/credentials/tickets.ts";
import type { Authorization } from "./authorize.ts";
import { readHolder, signIdToken } from "./claims.ts";
import { appNamed, json, OAuthError, parametersOf, refuseRepeats } from "./protocol.ts";

/** For one sign-in. The oldest gives way. */
const TOKENS_AT_A_TIME = 50;

const invalidGrant = () =>
  new OAuthError("invalid_grant", "The code is unknown, used or expired, or was issued for another request.");

export async function exchangeCode(call: Exchange): Promise<Response> {
  const sent = await parametersOf(call);
  refuseRepeats(sent);
  const app = authenticatedApp(call, sent);
  if (sent.get("grant_type") !== "authorization_code")
    throw new OAuthError("unsupported_grant_type", "Use grant_type=authorization_code.");
  const code = sent.get("code") ?? "";
  const ticket = (await findTicket(call, "code", code)) ?? (await findTicket(call, "spent_code", code));
  const authorization = ticket && (await contentOf<Authorization>(call, ticket));
  if (!ticket || !authorization || !isAnswerTo(authorization, app, sent)) throw invalidGrant();

  const holder = await readHolder(call, ticket.credential_hash ?? "");
  if (!holder) throw invalidGrant();
  const { session: parent, user } = holder;
  const ctx = inOrganization(call, user.organization_id, userActor(user));
  if (ticket.kind === "spent_code") {
    // Whoever sent it first may have stolen it.
    const issued = ctx.db.delete(sessions).where(sessionsOf(ctx, user.id, eq(sessions.id, parent.id)));
    await commit(ctx, {
      action: "auth.signed_out",
      target: parent.id,
      after: { app, reason: "code_reused" },
      steps: [issued],
      touches: { sessionId: parent.id },
    });
    throw invalidGrant();
  }

  const { secret, hash } = newToken(SESSION_PREFIX);
  const parent_id = parent.parent_id ?? parent.id;
  const session = { ...parent, id: newId("ses"), hash, parent_id, app, last_active_at: ctx.now };
  const id_token = await signIdToken(ctx, { ...holder, session }, authorization.nonce);
  const unspent = owned(ctx, tickets, eq(tickets.id, ticket.id), liveTickets(ctx, "code"));
  const spent = {
    kind: "spent_code" as const,
    credential_hash: hash,
    expires_at: ctx.now + ticketLifetimes.spent_code,
  };
  await commit(ctx, {
    action: "auth.signed_in",
    target: session.id,
    after: { method: shownMethod(session), app },
    steps: [
      new Guard(some(tickets, unspent), invalidGrant),
      ctx.db.update(tickets).set(spent).where(unspent),
      ctx.db.insert(sessions).values(session),
      endSurplus(ctx, owned(ctx, sessions, eq(sessions.parent_id, parent_id)), TOKENS_AT_A_TIME),
    ],
  });
  const expires_in = Math.floor((session.expires_at - ctx.now) / SECOND);
  return json(call, {
    access_token: secret,
    token_type: "Bearer",
    expires_in,
    id_token,
    scope: "openid email profile",
  });
}

/** Returns its id. A secret comes by HTTP Basic or in the form. */
function authenticatedApp(call: Exchange, sent: URLSearchParams): string {
  const basic = basicCredentials(call.request);
  const id = basic ? formDecoded(basic.id) : (sent.get("client_id") ?? "");
  // The specification has Basic credentials form-encoded, and many clients leave that out.
  const secrets = basic ? [basic.secret, formDecoded(basic.secret)] : [sent.get("client_secret") ?? ""];
  const app = appNamed(id);
  const isRight =
    app && (!app.secret_sha256 || secrets.some((secret) => sha256(secret) === app.secret_sha256));
  if (isRight && (sent.get("client_id") ?? id) === id) return id;
  if (basic) call.reply.headers.push(["www-authenticate", 'Basic realm="token"']);
  throw new OAuthError("invalid_client", "The client_id or its secret is wrong.", 401);
}

function basicCredentials({ headers }: Request): { id: string; secret: string } | undefined {
  const encoded = /^basic +((?:[a-z0-9+/]{4})*(?:[a-z0-9+/]{2}==|[a-z0-9+/]{3}=)?)$/i.exec(
    headers.get("authorization") ?? "",
  )?.[1];
  if (encoded === undefined) return undefined;
  const [id = "", ...rest] = new TextDecoder().decode(Uint8Array.fromBase64(encoded)).split(":");
  return { id, secret: rest.join(":") };
}

function formDecoded(text: string): string {
  return new URLSearchParams(`value=${text.replaceAll("&", "%26")}`).get("value") ?? "";
}

/** A verifier without a challenge is refused too: someone may have taken the challenge out of the request. */
function isAnswerTo(
  { app, redirectUri, challenge }: Authorization,
  appId: string,
  sent: URLSearchParams,
): boolean {
  const verifier = sent.get("code_verifier");
  const answer =
    verifier && Uint8Array.fromHex(sha256(verifier)).toBase64({ alphabet: "base64url", omitPadding: true });
  return app === appId && redirectUri === sent.get("redirect_uri") && answer === challenge;
}
