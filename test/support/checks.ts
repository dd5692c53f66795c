// What has to hold after every test file, whatever it did.
import { expect } from "vitest";

/** These walk an index or a table, but stop at a page. */
const BOUNDED = [
  /from "organizations" limit \?$/,
  /from "organizations" where "organizations"."deleted_at" is null order by/,
];

export async function expectNoTableScans(gate) {
  const statements = new Map((await gate.everywhere("get", "statements")).flat());
  const list = [...statements].filter(([sql]) => !BOUNDED.some((pattern) => pattern.test(sql)));
  if (list.length === 0) return;
  const plans = await gate.control(
    "sql",
    list.map(([sql, params]) => [`explain query plan ${sql}`, ...params]),
  );
  const scans = plans.flatMap((plan, index) =>
    plan
      .filter(({ detail }) =>
        /^SCAN (?!CONSTANT ROW|\d+-ROW VALUES|\(subquery|\w+ (?:EXISTS )?VIRTUAL TABLE)|AUTOMATIC/.test(
          detail,
        ),
      )
      .map(({ detail }) => `${detail} in: ${list[index][0]}`),
  );
  expect(scans).toEqual([]);
}

const SECRET_FIELD =
  /^(?:secret|api_key|token|ticket|signing_secret|backup_codes|(?:\w+_)?password|client_secret|bot_token|routing_key|webhook_url)$/;

export function secretsIn(value, key = "") {
  if (typeof value === "string")
    return SECRET_FIELD.test(key) && value.length >= 12 && !value.includes("•") ? [value] : [];
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([name, item]) => secretsIn(item, Array.isArray(value) ? key : name));
}

/** No secret that a test sent or was shown is in a log line, an error or any row, unless hashed or sealed. */
export async function expectNoSecretsAtRest(gate, secrets, errorTexts) {
  const links = (await gate.mail()).flatMap(({ text }) => text.match(/gate_\w+/g) ?? []);
  const everything = JSON.stringify([gate.logs, errorTexts, await gate.dump()]);
  expect([...secrets, ...links].filter((secret) => everything.includes(secret))).toEqual([]);
}
