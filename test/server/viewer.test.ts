// From the route table: no answer shows a viewer a secret, or what the audit log would deny them.
import { expect, test } from "vitest";
import { changesData } from "../../src/http/operation.ts";
import { operations } from "../support/contract.ts";
import { HOME, PASSWORD, times } from "../support/gate.ts";
import { CLIENT } from "../support/identity-provider.ts";
import { CHANNELS, RULES } from "../support/notifications.ts";
import { startWorld } from "../support/world.ts";

const { gate, provider, receiver } = await startWorld();
const STRANGER = "203.0.113.99";

test("no route shows a viewer a secret, another member's keys, or where sign-ins came from", async () => {
  const org = await gate.org({ password: PASSWORD });
  const viewer = await gate.member(org, ["viewer"]);
  receiver.answer = ({ path, headers, body }) => [404, `Cannot POST ${path} ${headers["x-key"]} ${body}`];
  const configs = [
    ["webhook", { url: `${receiver.url}/in/hush1?token=hush2`, headers: { "X-Key": "hush3" } }],
    ["slack", { webhook_url: `${receiver.url}/services/hush4` }],
    ["teams", { webhook_url: `${receiver.url}/invoke?sig=hush5` }],
  ];
  const channels = await Promise.all(
    configs.map(([type, config]) => org.ok(`POST ${CHANNELS}`, { type, name: type, config })),
  );
  await org.ok(`POST ${CHANNELS}`, {
    type: "pagerduty",
    name: "Pager",
    config: { routing_key: "hush".repeat(8) },
  });
  await org.ok(`POST ${RULES}`, { name: "All", event: "*", channel_ids: [channels[0].id] });
  await org.ok("PUT /api/notifications/slack-workspaces/acme", { bot_token: "xoxb-hush6" });
  await org.ok("PUT /api/settings/sso", { issuer: provider.issuer, ...CLIENT });
  await org.ok("PUT /api/user-preferences/hush7", { value: "hush8" });
  await org.ok("POST /api/invitations", { email: "guest@example.com", roles: ["viewer"] });
  await org.ok("POST /api/events", { event: "a", title: "Open to all" });
  const key = await gate.key(org, ["profile:read"], { name: "hush9" });
  await times(5, () =>
    gate.anyone.post("/api/auth/login", { email: org.email, password: "wrong" }, { ip: STRANGER }),
  );
  await org.ok("POST /api/settings/ip-whitelist", { cidr: HOME });
  await org.ok("POST /api/settings/ip-whitelist/toggle", { enabled: true });
  await key.get("/api/tier", { ip: STRANGER });
  await gate.settle();

  const ids = [...new Set(JSON.stringify(await gate.dump(org.id)).match(/\b[a-z]{3}_[0-9a-z]{26}\b/g))];
  async function everythingSeenBy(caller) {
    const requests = operations
      .filter(
        (operation) => !changesData(operation) && !/^(?:public|operator|service)$/.test(operation.access),
      )
      .flatMap(({ method, path, params, example }) => {
        const prefix = params?.shape.id?.meta().example.slice(0, 4);
        const names = params ? ids.filter((id) => id.startsWith(prefix)) : [""];
        return names.map((name) => caller.call(method, path.replace(/\{\w+\}/, name), example));
      });
    return (await Promise.all(requests)).map(({ text }) => text).join("\n");
  }
  const guarded = ["hush1", "hush9", STRANGER, key.id, "failed sign-ins"];
  const [byAdmin, byViewer] = [await everythingSeenBy(org), await everythingSeenBy(viewer)];
  expect(guarded.filter((text) => byAdmin.includes(text))).toEqual(guarded);
  expect(byViewer).toContain("Open to all");
  const secrets = [
    "hush",
    CLIENT.client_secret,
    channels[0].signing_secret,
    org.token,
    key.token,
    "gate_",
    "$argon2",
  ];
  expect([...guarded, ...secrets].filter((text) => byViewer.includes(text))).toEqual([]);
});
