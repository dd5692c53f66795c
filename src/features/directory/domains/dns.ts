// TXT records, over HTTPS in the JSON form that Cloudflare's and Google's resolvers share.
import { z } from "zod";
import { ApiError } from "../../../http/errors.ts";
import type { Context } from "../../../runtime/context.ts";
import { describeError, log } from "../../../runtime/log.ts";
import { SECOND } from "../../../runtime/time.ts";

const [FOUND, NO_SUCH_NAME, TXT] = [0, 3, 16];

const Answer = z.object({
  Status: z.literal([FOUND, NO_SUCH_NAME]),
  Answer: z.array(z.object({ type: z.number(), data: z.string() })).default([]),
});

export async function textRecords(ctx: Context, name: string): Promise<string[]> {
  try {
    const url = new URL(ctx.config.dnsResolverUrl);
    url.search = String(new URLSearchParams({ name, type: "TXT" }));
    const response = await fetch(url.href, {
      headers: { accept: "application/dns-json" },
      signal: AbortSignal.timeout(5 * SECOND),
    });
    const records = Answer.parse(await response.json()).Answer.filter(({ type }) => type === TXT);
    // A record may come as several quoted strings, and people paste quotes into it too.
    return records.map(({ data }) => data.replace(/["\\\s]/g, ""));
  } catch (error) {
    log("warn", "A DNS lookup failed", { request_id: ctx.requestId, ...describeError(error) });
    throw new ApiError("dns_unavailable");
  }
}
