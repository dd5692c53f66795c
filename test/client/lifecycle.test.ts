import { randomBytes } from "node:crypto";
import { Webhook } from "standardwebhooks";
import { expect, test } from "vitest";
import { verifyLifecycleEvent } from "../../src/client/index.ts";
import { lifecycleRequest } from "../../src/client/testing.ts";

const [secret, other] = [1, 2].map(() => `whsec_${randomBytes(32).toString("base64")}`);
const event = { type: "member.joined", id: "evt_1", data: { display_name: "Zoë 🚀" } };
const body = JSON.stringify(event);

function signed({ secrets = [secret], age = 0 } = {}) {
  const seconds = Math.floor(Date.now() / 1000) - age;
  const signatures = secrets.map((key) => new Webhook(key).sign("msg_1", new Date(seconds * 1000), body));
  return {
    "webhook-id": "msg_1",
    "webhook-timestamp": `${seconds}`,
    "webhook-signature": signatures.join(" "),
  };
}

test.each([
  ["a right signature", () => signed(), event],
  ["a right one after another secret's", () => signed({ secrets: [other, secret] }), event],
  ["another secret's", () => signed({ secrets: [other] }), undefined],
  ["an old one", () => signed({ age: 400 }), undefined],
  ["one from the future", () => signed({ age: -400 }), undefined],
  ["another message's", () => ({ ...signed(), "webhook-id": "msg_2" }), undefined],
  ["one that is not base64", () => ({ ...signed(), "webhook-signature": "v1,%%%" }), undefined],
  ["none", () => ({}), undefined],
])("%s", async (_, headersOf, expected) => {
  const headers = headersOf();
  const request = new Request("https://app.example", { method: "POST", headers, body });
  for (const delivery of [request, { headers, body }, { headers, body: Buffer.from(body) }])
    expect(await verifyLifecycleEvent(delivery, secret)).toEqual(expected);
});

test("a changed body is refused, and a parsed one or a missing secret is the caller's error", async () => {
  const headers = signed();
  expect(await verifyLifecycleEvent({ headers, body: `${body} ` }, secret)).toBeUndefined();
  await expect(verifyLifecycleEvent({ headers, body: event }, secret)).rejects.toThrow("unparsed");
  for (const missing of [undefined, "", "whsec_"])
    await expect(verifyLifecycleEvent({ headers, body }, missing)).rejects.toThrow("secret is missing");
});

test("what lifecycleRequest signs passes an independent verifier", async () => {
  const request = await lifecycleRequest(event, secret);
  expect(new Webhook(secret).verify(request.body, request.headers)).toMatchObject(event);
});
