// npm run bench:scale. Counts the rows that every route reads and writes at 1,000 and at 10,000 organizations.
// Like every test file, it also fails on any query whose plan scans a table.
import { expect, test } from "vitest";
import { idAt } from "../src/crypto/ids.ts";
import { operations } from "../test/support/contract.ts";
import { startWorld } from "../test/support/world.ts";
import { printTable } from "./rig.ts";

// With no lease, every request pays for its access check.
const { gate, scene } = await startWorld({ vars: { ACCESS_LEASE_SECONDS: "0" }, tooLargeToDump: true });
await gate.everywhere("set", { measure: true });

const now = Date.now();
const id = (prefix, number) => `'${idAt(prefix, now - 1000)}' || printf('%016d', ${number})`;
const hash = "lower(hex(randomblob(32)))";

/** For each table: rows for an organization, and each column's value for row `i` of organization `o`. */
const population = {
  organizations: [
    1,
    {
      id: id("org", "o"),
      name: "'Customer'",
      slug: "'c' || o",
      plan: "'team'",
      billing_period: "'annual'",
      renewal_date: "'2030-01-01'",
      feature_flags: "'{}'",
      limit_overrides: "'{}'",
      next_purge_at: now * 2,
      updated_at: now,
    },
  ],
  users: [
    5,
    {
      id: id("usr", "i"),
      email: "'member' || i || '@example.com'",
      display_name: "'Member'",
      roles: `'["admin"]'`,
      password_hash: "hex(randomblob(48))",
      updated_at: now,
    },
  ],
  sessions: [
    2,
    {
      id: id("ses", "i"),
      user_id: id("usr", "o * 5"),
      hash,
      method: "'password'",
      last_active_at: now,
      expires_at: now * 2,
    },
  ],
  api_keys: [
    10,
    {
      id: id("key", "i"),
      user_id: id("usr", "o * 5"),
      name: "'Nightly export'",
      prefix: "'plnx_live_abcd'",
      hash,
      scopes: `'["pipelines:run"]'`,
    },
  ],
  allowlist_entries: [
    3,
    {
      id: id("ipw", "i"),
      cidr: "'192.0.2.0/24'",
      label: "'Office'",
      first: "printf('4%08x', i)",
      last: "printf('4%08x', i)",
    },
  ],
  channels: [
    2,
    {
      id: id("nch", "i"),
      type: "'webhook'",
      name: "'Hook'",
      enabled: 1,
      config: "hex(randomblob(120))",
      updated_at: now,
    },
  ],
  rules: [
    2,
    {
      id: id("nrl", "i"),
      name: "'Rule ' || i",
      event: "'pipeline.*'",
      channel_ids: "'[]'",
      filters: "'{}'",
      enabled: 1,
      updated_at: now,
    },
  ],
  events: [
    10,
    {
      id: id("evt", "i"),
      event: "'pipeline.run.failed'",
      severity: "'high'",
      title: "'Nightly export failed'",
      data: `'{"pipeline_id":"pl_1"}'`,
    },
  ],
  deliveries: [
    10,
    {
      id: id("ndl", "i"),
      event_id: id("evt", "i"),
      channel_id: id("nch", "o * 2"),
      status: "'delivered'",
      updated_at: now,
    },
  ],
  audit_logs: [
    100,
    {
      id: id("aud", "i"),
      action: "'settings.updated'",
      actor_type: "'user'",
      actor_id: id("usr", "o * 5"),
      actor_name: "'member@example.com'",
      credential_id: id("key", "o * 10"),
      target_type: "'organization'",
      target_id: id("org", "o"),
      target_name: "'Organization'",
      changes: `'{"default_timezone":{"before":"UTC","after":"Europe/Berlin"}}'`,
      ip: "'203.0.113.7'",
      request_id: id("req", "i"),
    },
  ],
};

function insert(table, from, to, overrides) {
  const [each, own] = population[table];
  const columns = {
    ...(table !== "organizations" && { organization_id: id("org", "o") }),
    ...own,
    created_at: now,
    ...overrides,
  };
  return gate.sql(`with recursive n(i) as (select ${from * each} union all select i + 1 from n where i + 1 < ${to * each})
    insert into ${table} (${Object.keys(columns)}) select ${Object.values(columns)} from (select i, i / ${each} as o from n)`);
}

async function megabytes() {
  return (
    (await (await gate.runtime.getD1Database("DB", "api")).prepare("select 1").all()).meta.size_after / 1e6
  );
}

/** Returns the bytes that a row of each table takes, with its indexes. */
async function grow(from, to) {
  const bytes = {};
  for (const [table, [each]] of Object.entries(population)) {
    const before = await megabytes();
    for (let start = from; start < to; start += 1000) await insert(table, start, start + 1000);
    bytes[table] = Math.round((((await megabytes()) - before) * 1e6) / ((to - from) * each));
  }
  return bytes;
}

async function cost(work, isolate) {
  // The deferred write of a key's last use happens once a minute, not once a request.
  const calls = (await gate.callsDuring(work, isolate)).filter(
    ({ on, about }) => on === "d1" && !/^(?:\s+update |select json_group_array\(json_array\(seq)/.test(about),
  );
  const sum = (figure) => calls.reduce((total, call) => total + (call[figure] ?? 0), 0);
  return { calls: calls.length, read: sum("rowsRead"), written: sum("rowsWritten") };
}

async function costOfEveryRoute() {
  // Growing has filled the change log, which is pruned and caught up on once. An earlier pass has left lifecycle deliveries.
  await gate.cron();
  await (await gate.org()).ok("GET /api/tier");
  await gate.sql("delete from deliveries where organization_id = 'org_deployment'");
  const costs = {};
  // Resealing has to look at every sealed row. It is the operator's, and pages through them.
  for (const operation of operations.filter((candidate) => candidate.id !== "reseal")) {
    const { send } = await scene(operation);
    costs[operation.route] = await cost(async () => expect((await send()).status).toBeLessThan(400));
  }
  const { org, send } = await scene(operations.find((operation) => operation.id === "testChannel"));
  const deliver = async () => {
    const path = `GET /api/notifications/deliveries/${(await send()).data.delivery_id}`;
    await expect.poll(async () => (await org.ok(path)).status).toBe("delivered");
  };
  costs["The consumer, for one delivery"] = await cost(deliver, "consumer");
  await gate.cron();
  costs["The scheduled job, idle"] = await cost(gate.cron);
  return costs;
}

test("rows read for each request stay flat from 1,000 to 10,000 organizations", async () => {
  await grow(0, 1000);
  const small = { size: await megabytes(), costs: await costOfEveryRoute() };
  const bytes = await grow(1000, 10_000);
  const large = { size: await megabytes(), costs: await costOfEveryRoute() };

  const rows = Object.entries(large.costs).map(([route, { calls, read, written }]) => ({
    Route: route,
    "D1 calls": calls,
    "Read at 1,000": small.costs[route].read,
    "Read at 10,000": read,
    Written: written,
  }));
  printTable(rows);
  console.log(`Database: ${small.size.toFixed(0)} MB and ${large.size.toFixed(0)} MB. Bytes a row:`, bytes);
  // A seek reads one row more or less, depending on what stands next to it in the index.
  expect(rows.filter((row) => row["Read at 10,000"] > row["Read at 1,000"] + 5)).toEqual([]);
});

test("a page of a long log reads little more than the page", async () => {
  const org = await gate.org();
  const own = { organization_id: `'${org.id}'` };
  await insert("audit_logs", 20_000, 21_000, { ...own, actor_id: `'${org.userId}'` });
  await insert("audit_logs", 21_000, 22_000, {
    ...own,
    action: "'event.published'",
    target_type: "'event'",
    target_name: "'a'",
  });
  for (const table of ["events", "deliveries"]) await insert(table, 20_000, 25_000, own);
  const paths = [
    ...[
      "",
      "action=rule.created",
      `actor=${org.email}`,
      "actor=nobody@example.com",
      "actor=operator",
      "until=2020-01-01",
      "hide_events=true",
      `target=${org.email}`,
      `target=${org.id}`,
    ].map((query) => `/api/audit-logs?${query}`),
    ...["", "status=failed", "channel_id=nch_x", "event_id=evt_x", "status=delivered&channel_id=nch_x"].map(
      (query) => `/api/notifications/deliveries?${query}`,
    ),
    "/api/events",
  ];
  for (const path of paths)
    expect.soft((await cost(() => org.ok(`GET ${path}`))).read, path).toBeLessThan(300);
  for (const path of ["/api/audit-logs", "/api/events", "/api/notifications/deliveries"]) {
    const { read } = await cost(() => org.ok(`GET ${path}?q=nothing&total=true`));
    console.log(`A search of ${path} that finds nothing, with its count, reads ${read} rows.`);
    expect.soft(read, path).toBeLessThan(110_000);
  }
  expect(
    (
      await cost(() =>
        org.ok("POST /api/events", { event: "a", title: "A" }, { headers: { "idempotency-key": "k" } }),
      )
    ).read,
  ).toBeLessThan(50);
  await org.ok("PUT /api/settings/log-retention", { run_logs_days: 20 });
  expect((await cost(gate.cron)).read).toBeLessThan(100);
});
