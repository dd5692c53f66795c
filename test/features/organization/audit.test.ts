import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { HOME, HOUR, PASSWORD, startGate } from "../../support/gate.ts";

const gate = await startGate();
const AUDIT = "/api/audit-logs";

test("an entry has the actor, credential, address, and what changed from what", async () => {
  const org = await gate.org();
  const key = await gate.key(org, ["settings:write"]);
  const { headers } = await key.put("/api/session-timeout", {
    idle_timeout_minutes: 30,
    absolute_timeout_minutes: 1440,
  });
  expect((await org.ok(`GET ${AUDIT}`))[0]).toEqual({
    id: expect.any(String),
    action: "session_timeout.updated",
    actor: { type: "user", id: org.userId, name: org.email, credential_id: key.id },
    summary: `${org.email} changed when sign-ins end`,
    target: { type: "organization", id: org.id, name: "Acme" },
    changes: { idle_timeout_minutes: { before: 60, after: 30 } },
    ip: HOME,
    request_id: headers.get("x-request-id"),
    created_at: expect.any(String),
  });
});

test("the log filters by action, actor and time, and pages without gaps", async () => {
  const org = await gate.org({ password: PASSWORD });
  await gate.anyone.post("/api/auth/login", { email: org.email, password: "not the password" });
  await gate.settle();
  await gate.advance(HOUR);
  const middle = new Date(gate.now() + HOUR - 1000).toISOString().replace("Z", "+01:00");
  await (await gate.signIn(org.email)).ok("PUT /api/user/profile", { locale: "de" });
  const actions = async (query) => (await org.ok(`GET ${AUDIT}?${query}`)).map(({ action }) => action);

  expect(await actions("action=&actor=")).toEqual([
    "profile.updated",
    "auth.signed_in",
    "auth.sign_in_failed",
    "organization.created",
  ]);
  expect(await actions("action=Auth.Signed_In")).toEqual(["auth.signed_in"]);
  expect(await actions("actor=operator")).toEqual(["organization.created"]);
  for (const query of [`actor=${org.userId}`, `actor=${org.email.toUpperCase()}`, `since=${middle}`]) {
    expect(await actions(query)).toEqual(["profile.updated", "auth.signed_in"]);
  }
  const { meta } = await org.get(`${AUDIT}?limit=1&until=${middle}`);
  expect(await actions(`until=${middle}&cursor=${meta.next_cursor}`)).toEqual(["organization.created"]);
  for (const query of [
    "since=2026-12-01T10:00:00",
    "since=01/02/2026",
    "until=2026-02-30",
    "cursor=x",
    "limit=0",
    "acton=x",
  ]) {
    expect((await org.get(`${AUDIT}?${query}`)).error.details[0].field).toBe(query.split("=")[0]);
  }
});

test("a removed member is still found by email", async () => {
  const org = await gate.org();
  const { email, userId } = await gate.member(org, ["viewer"]);
  await org.ok(`DELETE /api/members/${userId}`);
  expect((await org.ok(`GET ${AUDIT}?actor=${email}`)).map(({ action }) => action)).toEqual([
    "auth.signed_in",
    "member.joined",
  ]);
});

test("an email finds what was done before a removal and after rejoining, page by page", async () => {
  const org = await gate.org();
  const { email, userId } = await gate.member(org, ["viewer"]);
  await org.ok(`DELETE /api/members/${userId}`);
  await gate.member(org, ["viewer"], email);
  const first = await org.get(`${AUDIT}?actor=${email}&limit=3`);
  const rest = await org.ok(`GET ${AUDIT}?actor=${email}&cursor=${first.meta.next_cursor}`);
  const stay = ["auth.signed_in", "member.joined"];
  expect([...first.data, ...rest].map(({ action }) => action)).toEqual([...stay, ...stay]);
  expect((await org.get(`${AUDIT}/export?format=jsonl&actor=${email}`)).text.match(/\n/g)).toHaveLength(4);
  expect(await org.ok(`GET ${AUDIT}?actor=nobody@example.com`)).toEqual([]);
});

test("one date as since and until is that day, and until alone still ends at its midnight", async () => {
  const org = await gate.org();
  const [entry] = await org.ok(`GET ${AUDIT}`);
  const day = entry.created_at.slice(0, 10);
  const dayBefore = new Date(Date.parse(day) - 1).toISOString().slice(0, 10);
  expect(await org.ok(`GET ${AUDIT}?since=${day}&until=${day}`)).toEqual([entry]);
  for (const until of [dayBefore, day, `${day}T00:00:00Z`])
    expect(await org.ok(`GET ${AUDIT}?until=${until}`)).toEqual([]);
});

test("an export streams every row, past one page", async () => {
  const org = await gate.org();
  await gate.fillAuditLog(org, 4_500);
  const lines = (await org.get(`${AUDIT}/export?format=jsonl`)).text.trimEnd().split("\n");
  expect(new Set(lines.map((line) => JSON.parse(line).id)).size).toBe(4501);
  expect(JSON.parse(lines[0])).toEqual((await org.ok(`GET ${AUDIT}?limit=1`))[0]);
  expect((await org.get(`${AUDIT}/export?action=settings.updated`)).text.match(/\r\n/g)).toHaveLength(4501);

  await gate.fault({ on: "d1", mode: "fail", match: 'from "audit_logs"', skip: 1 });
  await expect(org.get(`${AUDIT}/export`)).rejects.toThrow();
});

test("no cell of the CSV is a formula, whether commas or semicolons part the cells", async () => {
  const org = await gate.org();
  const names = ['=HYPERLINK("https://evil.example")', "+1", "-1", "@SUM(A1)", 'a;=1+1;"=2'];
  for (const name of names)
    await org.ok(`PUT /api/user-preferences/${encodeURIComponent(name)}`, { value: name });
  const { text, headers } = await org.get(`${AUDIT}/export`);
  expect(headers.get("content-disposition")).toMatch(/^attachment; filename="audit-log-.*\.csv"$/);
  expect(text).toMatch(/^\ufeffid,created_at,action,/);
  expect(text).toContain(`"'=HYPERLINK(""https://evil.example"")"`);
  expect(text).not.toMatch(/(?:^|[,;])"*[=+\-@]/m);
});

describe("a target", async () => {
  const org = await gate.org();
  const member = await gate.member(org, ["viewer"]);
  const key = await gate.key(org, ["profile:read"], { name: "=First $& name" });
  await org.ok(`PUT /api/user/api-keys/${key.id}`, { name: "Second" });
  await org.ok(`DELETE /api/user/api-keys/${key.id}`);
  await member.ok("PUT /api/user/profile", { locale: "de" });
  await org.ok(`PUT /api/members/${member.userId}`, { roles: ["admin"] });
  await org.ok(`DELETE /api/members/${member.userId}`);
  const event = await org.ok("POST /api/events", { event: "job.failed", title: "Failed" });
  const summaries = async (query) => (await org.ok(`GET ${AUDIT}?${query}`)).map(({ summary }) => summary);
  const aboutMember = [
    `${org.email} removed the member ${member.email}`,
    `${org.email} changed the roles of ${member.email}`,
    `${member.email} changed their profile`,
    `${member.email} joined`,
  ];

  test("is named as it was then, also after it is deleted, in entries and exports", async () => {
    expect(await summaries(`target=${key.id}`)).toEqual(
      [
        "revoked the API key Second",
        "changed the API key =First $& name",
        "created the API key =First $& name",
      ].map((deed) => `${org.email} ${deed}`),
    );
    expect(await summaries(`target=${member.email}`)).toEqual(aboutMember);
    const { text } = await org.get(`${AUDIT}/export?target=${key.id}&q=created`);
    expect(parse(text, { columns: true, bom: true })).toMatchObject([
      { target_name: "'=First $& name", summary: `${org.email} created the API key =First $& name` },
    ]);
  });

  test("can be an event, and events can be left out", async () => {
    expect(await summaries(`target=${event.id}`)).toEqual([`${org.email} published the event job.failed`]);
    expect(await summaries("hide_events=true&limit=1")).toEqual(aboutMember.slice(0, 1));
  });

  test("is named in the entries that an earlier release wrote", async () => {
    await gate.sql("update audit_logs set target_name = null where organization_id = ?", org.id);
    expect(await summaries(`target=${member.userId}`)).toEqual(aboutMember);
    expect((await org.ok(`GET ${AUDIT}`)).filter(({ target }) => target.name === null)).toEqual([]);
  });
});

test("a search looks through 10,000 entries at a time and says where to go on, and a count says when it stops there", async () => {
  const org = await gate.org();
  await gate.fillAuditLog(org, 10_500);
  await gate.sql(
    "update audit_logs set actor_name = 'needle' where organization_id = ? and id = printf('aud_%026d', 7)",
    org.id,
  );
  const first = await org.get(`${AUDIT}?q=NEEDLE&total=true`);
  expect(first).toMatchObject({ data: [], meta: { total: 0, total_is_partial: true } });
  expect(await org.get(`${AUDIT}?q=needle&cursor=${first.meta.next_cursor}`)).toMatchObject({
    data: [{ actor: { name: "needle" } }],
    meta: { next_cursor: null },
  });
  expect((await org.get(`${AUDIT}?total=true`)).meta).toMatchObject({
    total: 10_000,
    total_is_partial: true,
  });
  expect((await org.get(`${AUDIT}/export?q=needle&format=jsonl`)).text.trim().split("\n")).toHaveLength(1);
  await gate.sql("delete from audit_logs where organization_id = ?", org.id);
});

test("leaving out published events does not read them all, and a search finds an entry by its sentence", async () => {
  const org = await gate.org();
  await org.ok("POST /api/invitations", { email: "guest@example.com", roles: ["viewer"] });
  await gate.fillAuditLog(org, 40_000);
  await gate.sql(
    "update audit_logs set action = 'event.published', actor_id = ?2 where organization_id = ?1 and created_at = 0",
    org.id,
    org.userId,
  );
  const rowsRead = async (query) =>
    (await gate.callsDuring(() => org.ok(`GET ${AUDIT}?total=true&hide_events=true&${query}`))).reduce(
      (sum, call) => sum + (call.rowsRead ?? 0),
      0,
    );
  expect(await rowsRead("")).toBeLessThan(100);
  expect(await rowsRead(`actor=${org.userId}`)).toBeLessThan(31_000);
  expect(await org.ok(`GET ${AUDIT}?hide_events=true&q=invited`)).toMatchObject([
    { action: "invitation.created" },
  ]);
  await gate.sql("delete from audit_logs where organization_id = ?", org.id);
});
