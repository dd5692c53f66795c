// A cookie by which a browser that has signed in is told from a stranger. It opens nothing by itself.
import type { Exchange } from "../../../core/route.ts";
import { hmacSha256, sha256 } from "../../../crypto/hash.ts";
import { randomBytes } from "../../../crypto/random.ts";
import type { User } from "../../../db/schema.ts";
import { cookie, readCookie } from "../../../http/cookies.ts";
import { DAY } from "../../../runtime/time.ts";
import type { Standing } from "./throttle.ts";

const COOKIE = "gatehouse_device";
const LIFETIME = 365 * DAY;
const ACCOUNTS = 10;

type Signer = Pick<User, "id" | "password_hash">;

/** Keyed by the salted hash of the password, so a new password voids every mark. */
function markFor({ id, password_hash }: Signer, browserId: string): string {
  const signature = hmacSha256(new TextEncoder().encode(password_hash ?? ""), `${id}:${browserId}`);
  return `${browserId}-${signature.toHex().slice(0, 32)}`;
}

/** One for each account that has signed in here, the latest first. */
function marksIn({ config, request }: Exchange): string[] {
  return (
    readCookie(config, request, COOKIE)
      ?.match(/[0-9a-f]{16}-[0-9a-f]{32}/g)
      ?.slice(0, ACCOUNTS) ?? []
  );
}

function markOf(call: Exchange, user: Signer): string | undefined {
  // Hashes are compared, so the time taken says nothing about the signature.
  return marksIn(call).filter((mark) => sha256(mark) === sha256(markFor(user, mark.slice(0, 16))))[0];
}

/** Does the same work whether or not there is an account. */
export function knownBrowser(call: Exchange, user: Signer | undefined): Standing | undefined {
  const mark = markOf(call, user ?? { id: "", password_hash: null });
  return mark && user ? { kind: "browser", userId: user.id, id: mark.slice(0, 16) } : undefined;
}

export function rememberBrowser(call: Exchange, user: Signer): void {
  if (user.password_hash === null) return;
  const mark = markOf(call, user) ?? markFor(user, randomBytes(8).toHex());
  const marks = [...new Set([mark, ...marksIn(call)])].slice(0, ACCOUNTS);
  call.reply.headers.push(cookie(call.config, COOKIE, marks.join("."), LIFETIME));
}
