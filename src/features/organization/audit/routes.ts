import type { Route } from "../../../core/route.ts";
import { implement } from "../../../core/route.ts";
import { download, jsonLines } from "../../../http/download.ts";
import type { Page } from "../../../http/paging.ts";
import { iso } from "../../../runtime/time.ts";
import { auditContract } from "./contract.ts";
import { CSV_HEADER, csvRows } from "./csv.ts";
import { type Entry, readerFor } from "./read.ts";

/** An invocation may make 1,000 queries, so one export holds close to two million rows. */
const EXPORT_PAGE = 2000;

export const auditRoutes: Route[] = implement(auditContract, {
  listAuditLog: async (call) => (await readerFor(call, call.query))(call.query),

  exportAuditLog(call) {
    const isCsv = call.query.format === "csv";
    async function* parts() {
      const readPage = await readerFor(call, call.query);
      let page: Page<Entry> | undefined;
      do {
        const header = isCsv && !page ? CSV_HEADER : "";
        page = await readPage({ limit: EXPORT_PAGE, cursor: page?.next ?? undefined });
        yield header + (isCsv ? csvRows : jsonLines)(page.items);
      } while (page.next);
    }
    const name = `audit-log-${iso(call.now).slice(0, 10)}.${call.query.format}`;
    return download(call, name, isCsv ? "text/csv" : "application/jsonl", parts());
  },
});
