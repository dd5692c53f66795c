// Random changes, restores, pruning, clock steps and faults, over three isolates, against a plain model.
import fc from "fast-check";
import { newToken, SESSION_PREFIX } from "../../src/crypto/tokens.ts";
import { AWAY, DAY, HOME, HOUR, SECOND } from "./gate.ts";
import { bookmark } from "./restore.ts";

const LEASE = 60 * SECOND;
const API_ISOLATES = ["api", "second", "third"];

export const modelOptions = {
  isolates: [...API_ISOLATES, "consumer"],
  vars: { ACCESS_LEASE_SECONDS: String(LEASE / SECOND) },
};

const pick = fc.nat(1000);
const isolate = fc.constantFrom(...API_ISOLATES);
const step = (weight, kind, fields = {}) => ({
  weight,
  arbitrary: fc.record({ kind: fc.constant(kind), ...fields }),
});

const steps = fc.oneof(
  step(12, "verify", { isolate, pick }),
  step(3, "create", { isolate, pick }),
  step(2, "revoke", { isolate, pick }),
  step(5, "edit", {
    pick,
    what: fc.constantFrom("key", "sign-in", "scope", "role", "suspension", "address"),
  }),
  step(1, "signIn", { pick }),
  step(2, "bookmark"),
  step(2, "restore"),
  step(1, "prune", { keep: fc.constantFrom(1, 3) }),
  step(1, "flood", { count: fc.constantFrom(5, 2100) }),
  step(7, "wait", { time: fc.constantFrom(LEASE / 4, LEASE / 2, LEASE, LEASE, HOUR, DAY) }),
  step(1, "skew", { isolate, by: fc.constantFrom(-HOUR, -LEASE / 2, LEASE / 2, HOUR) }),
  step(3, "fault", {
    faults: fc.constantFrom(
      [],
      [],
      [{ on: "kv.put", mode: "hold" }],
      [{ on: "kv.put", mode: "drop" }],
      [{ on: "kv", mode: "fail" }],
      [{ on: "kv.get", mode: "slow", ms: 50 }],
      [{ on: "d1", mode: "fail", match: "access_changes" }],
      [{ on: "d1", mode: "slow", ms: 30, match: "^select json_group_array" }],
    ),
  }),
);

/** Returns what went wrong, as sentences. The model is D1 itself, read plainly after every change. */
export async function runModel(gate, { seed, length }) {
  await gate.sql("delete from api_keys");
  const orgs = [await gate.org(), await gate.org()];
  for (const org of orgs) {
    await org.ok("PUT /api/session-timeout", {
      idle_timeout_minutes: 500_000,
      absolute_timeout_minutes: 500_000,
    });
    await org.ok("POST /api/settings/ip-whitelist/import", [HOME, AWAY]);
    await org.ok("POST /api/settings/ip-whitelist/toggle", { enabled: true });
  }
  /** Each has its `history`: since when it was, or was not, to be admitted from AWAY. */
  const callers = [];
  const skews = Object.fromEntries(API_ISOLATES.map((name) => [name, 0]));
  const [wrongs, changedIn] = [[], new Map()];
  let [restore, faults, stepNumber] = [undefined, [], 0];

  async function observe() {
    const rows = await gate.sql(
      `select credential.id from (select id, user_id, scopes from api_keys union all select id, user_id, 'pipelines:run' from sessions) as credential
       join users on users.id = user_id join organizations on organizations.id = users.organization_id
       where instr(scopes, 'pipelines:run') and instr(roles, 'admin') and not suspended
       and exists (select 1 from allowlist_entries where organization_id = organizations.id and cidr = '${AWAY}/32')`,
    );
    for (const { id, history } of callers) {
      const isValid = rows.some((row) => row.id === id);
      if (history.at(-1)?.isValid !== isValid) history.push({ isValid, since: gate.now() });
    }
  }

  const setClocks = () =>
    Promise.all(
      API_ISOLATES.map((name) =>
        gate.control("set", { offset: gate.now() - Date.now() + skews[name] }, name),
      ),
    );
  const recent = (pick) => callers.slice(-6)[pick % Math.min(callers.length, 6)];

  async function check(caller, isolate) {
    const before = gate.now();
    const { status } = await caller.get("/api/auth/verify?scope=pipelines:run", { isolate, ip: AWAY });
    const { history } = caller;
    // A revocation holds at once in the isolate that made it.
    const lease = changedIn.get(caller) === isolate ? 0 : LEASE;
    const allowed = history.filter((_, index) => (history[index + 1]?.since ?? Infinity) > before - lease);
    const isD1Down = faults.some(({ on, mode }) => on === "d1" && mode === "fail");
    // Without D1, a credential that was last known to be gone is refused as such.
    if (isD1Down && (status === 503 || (status === 401 && history.some(({ isValid }) => !isValid)))) return;
    if (!allowed.some(({ isValid }) => isValid === (status === 200)) || status >= 500)
      wrongs.push(
        `Step ${stepNumber}: ${isolate} wrongly ${status === 200 ? "admitted" : "refused"} ${caller.id} (${status})`,
      );
  }

  const actions = {
    async verify({ isolate, pick }) {
      for (const offset of [0, 1, 2])
        if (callers.length > offset) await check(recent(pick + offset), isolate);
    },
    async create({ isolate, pick }) {
      const org = orgs[pick % 2];
      const { data } = await org.post(
        "/api/user/api-keys",
        { name: "Model", scopes: ["pipelines:run"] },
        { isolate },
      );
      if (data) callers.push({ ...gate.as(data.secret), id: data.id, org, history: [] });
    },
    async signIn({ pick }) {
      const [org, { secret, hash }, id] = [
        orgs[pick % 2],
        newToken(SESSION_PREFIX),
        `ses_${seed}_${stepNumber}`,
      ];
      await gate.sql(
        "insert into sessions (id, organization_id, user_id, hash, method, created_at, last_active_at, expires_at) values (?, ?, ?, ?, 'password', ?5, ?5, 9e15)",
        ...[id, org.id, org.userId, hash, gate.now()],
      );
      callers.push({ ...gate.as(secret), id, org, history: [] });
    },
    async revoke({ isolate, pick }) {
      const caller = recent(pick);
      const answer = await caller?.org.delete(`/api/user/api-keys/${caller.id}`, { isolate });
      if (answer?.status === 204) changedIn.set(caller, isolate);
    },
    edit({ pick, what }) {
      const { id = "", org = orgs[0] } = recent(pick) ?? {};
      const away = `organization_id = '${org.id}' and cidr like '192.0.2.%'`;
      return gate.sql(
        {
          key: `delete from api_keys where id = '${id}'`,
          "sign-in": `delete from sessions where id = '${id}'`,
          scope: `update api_keys set scopes = iif(instr(scopes, 'run'), '[]', '["pipelines:run"]') where id = '${id}'`,
          role: `update users set roles = iif(instr(roles, 'admin'), '["viewer"]', '["admin"]') where id = '${org.userId}'`,
          suspension: `update organizations set suspended = not suspended where id = '${org.id}'`,
          address: `update allowlist_entries set (cidr, first, last) = (
            select iif(moved, '${AWAY}/32', '192.0.2.1/32'), iif(moved, '4c00002c8', '4c0000201'), iif(moved, '4c00002c8', '4c0000201')
            from (select cidr = '192.0.2.1/32' as moved)) where ${away}`,
        }[what],
      );
    },
    async bookmark() {
      restore = await bookmark(gate);
    },
    async restore() {
      await restore?.();
      changedIn.clear();
    },
    prune: ({ keep }) =>
      gate.sql("delete from access_changes where seq <= (select max(seq) from access_changes) - ?", keep),
    flood: ({ count }) =>
      gate.sql(`with recursive n(i) as (select 1 union all select i + 1 from n where i < ${count})
        insert into access_changes (subject) select 'other' || i from n`),
    async wait({ time }) {
      await gate.advance(time);
      await setClocks();
    },
    // An isolate can tell that its clock was set back only from the requests on either side.
    async skew({ isolate, by }) {
      await gate.anyone.get("/api/auth/verify", { isolate, token: orgs[0].token });
      skews[isolate] += by;
      await setClocks();
      await gate.anyone.get("/api/auth/verify", { isolate, token: orgs[0].token });
    },
    async fault(wanted) {
      await gate.everywhere("releaseReversed");
      faults = wanted.faults;
      await gate.fault(...faults);
    },
  };

  for (const drawn of fc.sample(steps, { seed, numRuns: length })) {
    stepNumber++;
    await actions[drawn.kind](drawn);
    if (["create", "signIn", "revoke", "edit", "restore"].includes(drawn.kind)) await observe();
  }
  await gate.fault();
  await actions.wait({ time: LEASE });
  faults = [];
  for (const name of API_ISOLATES) for (const caller of callers) await check(caller, name);
  return { wrongs, changes: callers.flatMap(({ history }) => history.slice(1)).length };
}
