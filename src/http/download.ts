import type { Context } from "../runtime/context.ts";
import { describeError, log } from "../runtime/log.ts";
import { respond } from "./respond.ts";

/**
 * Streams `parts` as a file, reading only as fast as the client takes it. The first part is read
 * before answering, so an outage is a 503. A later failure breaks the stream instead of ending it.
 */
export async function download(
  ctx: Context,
  fileName: string,
  type: string,
  parts: AsyncGenerator<string>,
): Promise<Response> {
  const encoder = new TextEncoder();
  let ready: IteratorResult<string> | undefined = await parts.next();
  const stream = new ReadableStream<Uint8Array>({
    async pull(controller) {
      try {
        const part = ready ?? (await parts.next());
        ready = undefined;
        if (part.done) controller.close();
        else controller.enqueue(encoder.encode(part.value));
      } catch (error) {
        log("error", "Export failed", { request_id: ctx.requestId, ...describeError(error) });
        controller.error(new Error("The export was cut short"));
      }
    },
  });
  return respond(ctx.requestId, 200, stream, `${type}; charset=utf-8`, [
    ["content-disposition", `attachment; filename="${fileName}"`],
  ]);
}

export function jsonLines(records: unknown[]): string {
  return records.map((record) => `${JSON.stringify(record)}\n`).join("");
}
