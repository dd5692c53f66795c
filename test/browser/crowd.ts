// An organization at the size at which a console gets hard to use.
import { vi } from "vitest";
import { AWAY, DAY, HOME, PASSWORD, times } from "../support/gate.ts";
import { CLIENT } from "../support/identity-provider.ts";
import { CHANNELS, DELIVERIES, RULES } from "../support/notifications.ts";
import { directoryOf } from "../support/scim.ts";

const JOBS = ["Analyst", "Engineer", "Support", "Finance", "Designer"];
const USES = ["Nightly export", "Warehouse sync", "Billing report", "CI deploy", "Dashboard refresh"];
const SCOPES = [
  ["pipelines:read"],
  ["pipelines:run", "pipelines:read"],
  ["connections:write", "pipelines:write", "audit:read"],
];
const pickOf = (list, index) => list[index % list.length];

/** 70 members, 200 keys, 2,000 ranges and 507 deliveries, of which one channel's 169 have all failed. */
export async function crowd({ gate, receiver, provider }) {
  const org = await gate.org({ password: PASSWORD, email: "admin@example.com" });
  const members = Array.from({ length: 69 }, (_, index) => ({
    email: `${pickOf(JOBS, index).toLowerCase()}.${index + 1}@example.com`,
    name: `${pickOf(JOBS, index)} ${index + 1}`,
    roles: [pickOf(["viewer", "pipeline_editor", "viewer", "admin"], index)],
  }));
  await gate.operator.ok("POST /api/operator/import", { batches: [{ organization: org.slug, members }] });
  await org.ok(`POST /api/members/${(await org.ok("GET /api/members"))[4].id}/suspend`);
  await times(3, (index) =>
    org.ok("POST /api/invitations", { email: `new.${index}@example.com`, roles: ["viewer"] }),
  );
  await org.ok("PUT /api/settings/sso", { issuer: provider.issuer, ...CLIENT });
  await org.ok("POST /api/settings/domains", { domain: "example.com" });
  const directory = await directoryOf(gate, org);
  for (const job of JOBS) await directory.group(job);

  for (let index = 0; index < 198; index++) {
    await org.ok(`POST /api/${index % 3 ? "organization" : "user"}/api-keys`, {
      name: `${pickOf(USES, index)} ${index + 1}`,
      scopes: pickOf(SCOPES, index >> 1),
      expires_in_days: index % 49 === 45 ? 3 : pickOf([90, 365, null, 30], index),
    });
  }
  await gate.sql(
    `with recursive back(days) as (select 0 union all select days + 1 from back where days < 29)
     insert or replace into key_usage
     select organization_id, id, ?2 - days * ${DAY}, (days + rowid) % 7 * (rowid % 9) * 40 + days * rowid % 90, iif((days + rowid) % 41, 0, 120)
     from (select rowid, * from api_keys where organization_id = ?1 and rowid % 6), back`,
    org.id,
    gate.now() - (gate.now() % DAY),
  );
  await gate.sql(
    "update api_keys set last_used_at = ?2 - rowid * rowid % 97 * 600000 where organization_id = ?1 and rowid % 6",
    org.id,
    gate.now(),
  );

  const ranges = Array.from(
    { length: 1998 },
    (_, index) => `52.${index >> 8}.${index & 255}.0/24 # Vendor ${index + 1}`,
  );
  // A download comes without the header that names the browser's address.
  await org.ok(
    "POST /api/settings/ip-whitelist/import",
    [...ranges, `${HOME} # Office`, "127.0.0.1 # This machine"].join("\n"),
  );
  await org.ok("POST /api/settings/ip-whitelist/toggle", { enabled: true });
  await org.get("/api/tier", { ip: AWAY });

  receiver.answer = ({ path }) => (path === "/incidents" ? [403, "Unknown sender"] : [200, "ok"]);
  const channels = [];
  for (const name of ["Warehouse", "Status page", "Incidents"]) {
    const url = `${receiver.url}/${name.toLowerCase().replace(" ", "-")}`;
    channels.push(await org.ok(`POST ${CHANNELS}`, { type: "webhook", name, config: { url } }));
  }
  const spare = await org.ok(`POST ${CHANNELS}`, {
    type: "email",
    name: "Spare",
    config: { recipients: ["oncall@example.com"] },
  });
  const channel_ids = channels.map(({ id }) => id);
  const rules = [
    { name: "Failed runs", event: "pipeline.run.failed", channel_ids },
    {
      name: "Large runs in Europe",
      event: "pipeline.run.*",
      channel_ids: [channel_ids[0]],
      filters: { region: ["eu", "uk"], threshold: 1000 },
      suppress_repeats_minutes: 60,
    },
    { name: "Mistyped", event: "pipline.run.failed", channel_ids },
    { name: "Orphaned", event: "security.*", channel_ids: [spare.id] },
    { name: "Pages", event: "security.break_glass", channel_ids: [channel_ids[2]] },
  ];
  for (const rule of rules) await org.ok(`POST ${RULES}`, rule);
  await org.ok(`DELETE ${CHANNELS}/${spare.id}`);
  let event;
  for (let index = 0; index < 169; index++) {
    const data = { pipeline_id: `pl_${index % 7}`, region: "us", value: index };
    event = await org.ok("POST /api/events", {
      event: "pipeline.run.failed",
      title: `${pickOf(USES, index)} failed`,
      severity: "high",
      data,
    });
  }
  await vi.waitUntil(async () => (await org.ok(`GET ${DELIVERIES}?status=queued&limit=1`)).length === 0, {
    timeout: 60_000,
    interval: 200,
  });
  return { org, channels, event };
}
