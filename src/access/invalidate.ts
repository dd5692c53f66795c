import { type Context, inBackground } from "../runtime/context.ts";
import { SECOND, sleep } from "../runtime/time.ts";
import { reload, reloadPolicy } from "./cache.ts";
import { share } from "./kv.ts";
import { markChanged } from "./lease.ts";
import { readLog } from "./log-source.ts";

/** What a change may have altered about access. */
export interface Touched {
  /** The policy, and with it every credential of the organization. */
  policy?: boolean;
  /** Everything that this user's keys and sign-ins may do. */
  userId?: string;
  /** Like `userId`, for members whose roles a group has changed. */
  members?: string[];
  sessionId?: string;
  keys?: { id: string; hash: string; previous_hash: string | null }[];
}

/** An invocation may call KV 1,000 times. Keys past this many are written at their next miss. */
const KEYS_SHARED = 400;

/** Takes effect in this isolate at once, and then brings the change log and KV up to date from D1. */
export function invalidate(ctx: Context, organizationId: string, touched: Touched): void {
  const { policy, userId, sessionId, keys = [], members = [] } = touched;
  const ids = [policy && organizationId, userId, sessionId, ...members, ...keys.map((key) => key.id)].filter(
    (id) => typeof id === "string",
  );
  if (ids.length === 0) return;
  markChanged(ids);

  const hashes = keys.flatMap((key) => (key.previous_hash ? [key.hash, key.previous_hash] : [key.hash]));
  if (policy) inBackgroundWithRetry(ctx, () => republishPolicy(ctx, organizationId));
  if (hashes.length > 0) inBackgroundWithRetry(ctx, () => republishKeys(ctx, hashes.slice(0, KEYS_SHARED)));
  else if (!policy) inBackground(ctx, "Renewing the lease", readLog(ctx));
}

/** KV takes one write a second to a name, so the second of two quick changes has to wait its turn. */
function inBackgroundWithRetry(ctx: Context, republish: () => Promise<void>): void {
  inBackground(
    ctx,
    "KV refresh",
    republish().catch(() => sleep(SECOND).then(republish)),
  );
}

async function republishPolicy(ctx: Context, id: string): Promise<void> {
  const policy = await reloadPolicy(ctx, id);
  if (policy) await share(ctx, policy);
}

async function republishKeys(ctx: Context, hashes: string[]): Promise<void> {
  const { credentials } = await reload(ctx, "key", hashes);
  await Promise.all(credentials.map((record) => record.kind !== "session" && share(ctx, record)));
}
