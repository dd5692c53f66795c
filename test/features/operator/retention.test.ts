import { expect, test } from "vitest";
import { DAY, HOUR, PASSWORD, startGate } from "../../support/gate.ts";
import { DELIVERIES, notifications } from "../../support/notifications.ts";

const gate = await startGate();
const { hooked } = notifications(gate);
const RETENTION = "/api/settings/log-retention";

async function daysLater(days) {
  await gate.settle();
  await gate.advance(days * DAY + HOUR);
  await gate.cron();
}

test("each setting purges its own rows, in its own organization, and never an unfinished delivery", async () => {
  const [{ org, deliver, publish }, keeper] = [await hooked(), await hooked()];
  await org.ok(`PUT ${RETENTION}`, { diagnostic_artifacts_days: 1, run_logs_days: 2, audit_logs_days: 3 });
  const [done, kept] = [await deliver(), await keeper.deliver()];
  await gate.fault({ on: "queue", mode: "drop" });
  const stuck = await publish();

  await daysLater(1);
  expect((await org.ok(`GET ${DELIVERIES}/${done.id}`)).attempts).toMatchObject([
    { status_code: 200, target: null, response_excerpt: null },
  ]);
  await daysLater(1);
  expect((await org.ok(`GET ${DELIVERIES}`)).map(({ id }) => id)).toEqual(stuck.delivery_ids);
  expect((await org.ok("GET /api/events")).map(({ id }) => id)).toEqual([stuck.id]);
  expect(await gate.sql("select * from attempts where delivery_id = ?", done.id)).toEqual([]);
  expect(await org.ok("GET /api/audit-logs")).not.toEqual([]);
  await daysLater(1);
  expect(await org.ok("GET /api/audit-logs")).toEqual([]);
  expect(await keeper.org.ok(`GET ${DELIVERIES}`)).toEqual([kept]);
  expect(await keeper.org.ok("GET /api/audit-logs")).not.toEqual([]);
});

test("a delivery that fails late stays for the whole retention", async () => {
  const { org, hook, deliver, attempted } = await hooked(() => [503, "", { "retry-after": "86400" }]);
  await org.ok(`PUT ${RETENTION}`, { run_logs_days: 1 });
  const { id } = await deliver();
  hook.answer = () => [400];
  await daysLater(1);
  await attempted(id, 2);
  await daysLater(0);
  expect((await org.ok(`GET ${DELIVERIES}/${id}`)).status).toBe("failed");
  await daysLater(1);
  expect((await org.get(`${DELIVERIES}/${id}`)).status).toBe(404);
});

test("expired sign-ins, enrolments, tokens, guesses and invitations are purged", async () => {
  const org = await gate.org({ password: PASSWORD });
  await gate.signIn(org.email);
  await org.ok("POST /api/user/mfa/enable", {});
  await org.ok("POST /api/auth/reauth", { password: PASSWORD });
  await org.post("/api/auth/reauth", { password: "not the password" });
  await org.ok("POST /api/invitations", { email: "late@example.com", roles: ["viewer"] });
  const filled = async () => {
    const dump = await gate.dump();
    return ["sessions", "tickets", "wrong_guesses", "invitations"].filter((table) => dump[table].length > 0);
  };
  await gate.cron();
  expect(await filled()).toHaveLength(4);
  await daysLater(38);
  expect(await filled()).toEqual([]);
});
