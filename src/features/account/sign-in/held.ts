// One browser holds several sign-ins: the one in use in the session cookie, and the others in a second cookie.

import { eq } from "drizzle-orm";
import { sessionEnd } from "../../../access/judge.ts";
import { cookieToken } from "../../../access/request.ts";
import type { Exchange } from "../../../core/route.ts";
import { sha256 } from "../../../crypto/hash.ts";
import { isWellFormed } from "../../../crypto/tokens.ts";
import type { Organization, StoredSession, User } from "../../../db/schema.ts";
import { organizations, sessions, users } from "../../../db/schema.ts";
import { among } from "../../../db/sql.ts";
import { cookie, readCookie } from "../../../http/cookies.ts";
import { DAY, MINUTE } from "../../../runtime/time.ts";

const OTHERS = 9;
const LIFETIME = 365 * DAY;

export interface Held {
  token: string;
  isCurrent: boolean;
  session: StoredSession;
  user: User;
  organization: Organization;
}

/** Those that have not ended, the one in use first. */
export async function heldSignIns(call: Exchange): Promise<Held[]> {
  const current = cookieToken(call, call.request) ?? "";
  const others = readCookie(call.config, call.request, "gatehouse_others")?.split(".").slice(0, OTHERS) ?? [];
  const tokens = [...new Set([current, ...others])].filter(isWellFormed);
  if (tokens.length === 0) return [];
  const rows = await call.db
    .select()
    .from(sessions)
    .innerJoin(users, eq(users.id, sessions.user_id))
    .innerJoin(organizations, eq(organizations.id, sessions.organization_id))
    .where(among(sessions.hash, tokens.map(sha256)));
  return tokens.flatMap((token) => {
    const row = rows.find(({ sessions: { hash } }) => hash === sha256(token));
    if (!row) return [];
    const { sessions: session, users: user, organizations: organization } = row;
    // Activity reaches D1 up to a minute late.
    const end = sessionEnd(
      { createdAt: session.created_at, lastActiveAt: session.last_active_at + MINUTE },
      organization,
    );
    return session.barred || end <= call.now
      ? []
      : { token, isCurrent: token === current, session, user, organization };
  });
}

/** Makes a sign-in the one in use. Those of other accounts stay within reach. */
export function makeCurrent(
  call: Exchange,
  token: string,
  session: Pick<StoredSession, "user_id" | "expires_at">,
  held: Held[],
): void {
  const others = held.filter(({ user }) => user.id !== session.user_id).slice(0, OTHERS);
  call.reply.headers.unshift(cookie(call.config, "gatehouse_session", token, session.expires_at - call.now));
  if (others.length > 0 || readCookie(call.config, call.request, "gatehouse_others")) {
    const value = others.map((other) => other.token).join(".");
    call.reply.headers.push(cookie(call.config, "gatehouse_others", value, value ? LIFETIME : 0));
  }
}
