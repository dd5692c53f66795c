// Fills every cache of one isolate past its budget, and measures the heap.
import { setTimeout as sleep } from "node:timers/promises";
import { LOG_LENGTH } from "../src/access/change-log.ts";
import { migrate, startRuntime, workerOptions } from "../src/cli/runtime.ts";
import { newToken } from "../src/crypto/tokens.ts";
import { heapOf, inspect } from "./footprint.ts";
import { httpRequest, manyOrganizations, secrets, seedKeys } from "./rig.ts";

const LISTS = 100;
const ADDRESS = "2001:db8::1";

/** Returns the heap's growth in MB, and whether every list was still in memory at the end. */
export async function measureFullCaches(script, load) {
  const worker = {
    ...workerOptions("api", script, { ...secrets, ACCESS_LEASE_SECONDS: "300" }),
    unsafeDirectSockets: [{ host: "127.0.0.1" }],
  };
  const runtime = await startRuntime([worker], { handleStructuredLogs() {}, inspectorPort: 0 });
  await migrate(runtime);
  const db = await runtime.getD1Database("DB", "api");
  const upTo = (count) =>
    `with recursive n(i) as (select 1 union all select i + 1 from n where i < ${count})`;
  const orgs = await manyOrganizations(await runtime.ready, LISTS);
  for (const { id } of orgs) {
    // Single IPv6 addresses, which take the most room.
    const setVersion = (version) =>
      db
        .prepare("update organizations set allowlist_enabled = 1, allowlist_version = ? where id = ?")
        .bind(version, id);
    const entries = `${upTo(10_000)} insert into allowlist_entries
      select ?1 || i, ?1, '', '', printf('620010db8%024x', i), printf('620010db8%024x', i), 0 from n`;
    await db.batch([setVersion("editing"), db.prepare(entries).bind(id), setVersion("seeded")]);
  }
  const tokens = await seedKeys(runtime, orgs, 100_000);
  const port = Number((await runtime.unsafeGetDirectURL("api")).port);
  const ask = (some, status = 200) =>
    load.run({
      port,
      status,
      requests: some.map(({ secret }) =>
        httpRequest({ host: "api", path: "/api/auth/verify", token: secret, ip: ADDRESS }),
      ),
    });

  const send = await inspect(runtime);
  const before = await heapOf(send);
  const onePerList = tokens.slice(0, LISTS);
  await ask(onePerList);
  await db
    .prepare(`${upTo(LOG_LENGTH - 10)} insert into access_changes (subject) select hex(randomblob(5)) from n`)
    .run();
  // The first brings the log's end, and the records from before make the isolate read all the rest.
  await ask([newToken("plnx_live_")], 401);
  await ask(tokens.slice(0, 25_000));
  await ask(
    Array.from({ length: 6000 }, () => newToken("plnx_live_")),
    401,
  );
  await ask(onePerList);
  await sleep(1000);
  const grown = ((await heapOf(send)) - before) / 1e6;

  // With the entries gone from D1 and KV, only a list that is in memory can admit.
  await db.exec("alter table allowlist_entries rename to away");
  const kv = await runtime.getKVNamespace("CACHE", "api");
  await Promise.all(orgs.map(({ id }) => kv.delete(`v2:policy:${id}`)));
  const allFit = await ask(onePerList).then(
    () => true,
    () => false,
  );
  await runtime.dispose();
  return { grown, allFit };
}
