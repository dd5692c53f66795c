// Each provider against a loopback receiver that holds it to the documented limits and error replies.
import { Webhook } from "standardwebhooks";
import { afterAll, describe, expect, test } from "vitest";
import { DAY, MINUTE, startGate } from "../support/gate.ts";
import { CHANNELS, notifications } from "../support/notifications.ts";
import { startReceiver } from "../support/receiver.ts";

const BOT_TOKEN = "xoxb-1111-2222-of-the-test";
const ROUTING_KEY = "0123456789abcdef0123456789ABCDEF";
const hostile = {
  title: `<!channel> ${"👩‍👩‍👧".repeat(30)}`,
  body: `<!here> & [click](https://evil.example) ${"é🚀<".repeat(1400)}`,
};
const link = "https://app.example.com/runs?id=42&tab=logs";

function slackFault({ text, blocks }) {
  const texts = blocks.flatMap((block) =>
    [block.text, ...(block.fields ?? []), ...(block.elements ?? [])]
      .filter(Boolean)
      .map((part) => [block, part]),
  );
  const tooLong = ([block, part]) =>
    part.text.length > (block.type === "header" ? 150 : block.fields ? 2000 : 3000);
  if (!text || text.length > 40_000) return "no_text";
  if (blocks.length > 50 || blocks.some(({ fields }) => fields?.length > 10)) return "invalid_blocks";
  return texts.some((entry) => tooLong(entry) || !entry[1].text || !entry[1].text.isWellFormed())
    ? "invalid_blocks"
    : undefined;
}

const slackApi = await startReceiver(({ headers, json }) => {
  const wrongToken = headers.authorization !== `Bearer ${BOT_TOKEN}` && "invalid_auth";
  const error = wrongToken || (json.channel !== "C0123" && "channel_not_found") || slackFault(json);
  return [200, JSON.stringify(error ? { ok: false, error } : { ok: true, message: json })];
});

function pagerDutyAnswer({ body, json: { routing_key, event_action, dedup_key, payload } }) {
  const isValid =
    Buffer.byteLength(body) <= 512_000 &&
    routing_key === ROUTING_KEY &&
    event_action === "trigger" &&
    dedup_key.length <= 255 &&
    payload.source &&
    payload.summary.length <= 1024 &&
    ["critical", "error", "warning", "info"].includes(payload.severity);
  return isValid
    ? [202, '{"status":"success"}']
    : [400, `{"status":"invalid event","errors":["Invalid routing key ${routing_key}"]}`];
}
const pagerDuty = await startReceiver(pagerDutyAnswer);
afterAll(() => [slackApi, pagerDuty].map((receiver) => receiver.close()));

const gate = await startGate({
  vars: { SLACK_API_URL: slackApi.url, PAGERDUTY_EVENTS_URL: pagerDuty.url, MAIL_DAILY_LIMIT: "5" },
});
const { wired, hooked, receiver, skipTo } = notifications(gate);

// These come first: the package rejects a timestamp that is minutes off, and later tests move the clock.
describe("a webhook", () => {
  const verifies = (secret, { body, headers }) => {
    try {
      return !!new Webhook(secret).verify(body, headers);
    } catch {
      return false;
    }
  };

  test("verifies with the standardwebhooks package, and carries the custom headers", async () => {
    const { hook, channel, deliver, org } = await hooked(undefined, {
      headers: { Authorization: "Bearer receiver-token" },
    });
    const delivery = await deliver({
      title: "Zoë's run 🚀",
      url: link,
      severity: "HIGH",
      data: { pipeline_id: "pl_1" },
    });
    const [{ body, headers }] = hook.requests;
    expect(new Webhook(channel.signing_secret).verify(body, headers)).toEqual({
      type: "pipeline.run.failed",
      id: delivery.event_id,
      timestamp: delivery.created_at,
      organization_id: org.id,
      title: "Zoë's run 🚀",
      severity: "high",
      body: null,
      url: link,
      data: { pipeline_id: "pl_1" },
    });
    expect(headers).toMatchObject({ "webhook-id": delivery.id, authorization: "Bearer receiver-token" });
    expect(delivery).toMatchObject({
      status: "delivered",
      attempts: [{ status: "delivered", status_code: 200, response_excerpt: "ok", target: hook.url }],
    });
  });

  test("carries both signatures until a rotation's grace period ends", async () => {
    const { hook, channel, deliver, org } = await hooked();
    const { signing_secret } = await org.ok(`POST ${CHANNELS}/${channel.id}/rotate-secret`, {
      grace_period_minutes: 1,
    });
    await deliver();
    await gate.advance(MINUTE);
    await deliver();
    const accepted = hook.requests.map((request) =>
      [channel.signing_secret, signing_secret].map((secret) => verifies(secret, request)),
    );
    expect(accepted).toEqual([
      [true, true],
      [false, true],
    ]);
  });

  test("that is redirected fails, and the redirect is not followed", async () => {
    const elsewhere = await receiver();
    const { deliver } = await hooked(() => [307, "", { location: elsewhere.url }]);
    expect(await deliver()).toMatchObject({
      status: "failed",
      error: expect.stringContaining("Redirects are not followed"),
    });
    expect(
      (await (await hooked(() => [302, "", { location: elsewhere.url }])).deliver()).attempts[0].status_code,
    ).toBe(302);
    expect(elsewhere.requests).toEqual([]);
  });

  test("keeps only the start of an endless answer, without the secrets that it echoes", async () => {
    const { deliver } = await hooked(
      ({ headers }, response) => {
        response.writeHead(400).write(`You sent ${headers["x-key"]}. ${"x".repeat(100_000)}`);
        return new Promise(() => {});
      },
      { headers: { "X-Key": "very-private-value" } },
    );
    expect((await deliver()).attempts[0].response_excerpt).toMatch(/^You sent ••••\. x{400,500}…$/);
  });
});

describe("Slack", () => {
  async function incoming(answer) {
    const hook = await receiver(
      answer ?? (({ json }) => (slackFault(json) ? [400, slackFault(json)] : [200, "ok"])),
    );
    return {
      hook,
      ...(await wired("slack", { webhook_url: `${hook.url}/services/T0/B0/SecretPartOfTheAddress` })),
    };
  }

  test("gets long text trimmed between characters, with nobody pinged and a link to the event", async () => {
    const { hook, deliver } = await incoming();
    const data = Object.fromEntries(Array.from({ length: 30 }, (_, n) => [`<@U${n}>`, "<".repeat(900)]));
    expect((await deliver({ ...hostile, url: link, data })).status).toBe("delivered");
    const [{ body, json }] = hook.requests;
    expect(json.blocks[0].text.text).toMatch(/^&lt;!channel&gt; (?:👩‍👩‍👧)+…$/u);
    expect(json.blocks[1].text.text).toMatch(/(?:é|🚀|&lt;)…$/u);
    expect(body.match(/<[^>]*>/g)).toEqual([
      "<https://app.example.com/runs?id=42&amp;tab=logs|View details>",
    ]);
  });

  test("is given the time that it asks for, and then gets the message once", async () => {
    const { hook, deliver, attempted } = await incoming(() =>
      hook.requests.length === 1 ? [429, "rate_limited", { "retry-after": "30" }] : [200, "ok"],
    );
    const waiting = await deliver();
    expect(
      Date.parse(waiting.next_attempt_at) - Date.parse(waiting.attempts[0].started_at),
    ).toBeGreaterThanOrEqual(30_000);
    await gate.advance(25_000);
    await gate.cron();
    await gate.settle();
    expect(hook.requests).toHaveLength(1);
    await skipTo(waiting);
    expect((await attempted(waiting.id, 2)).status).toBe("delivered");
    expect(hook.requests.map(({ status }) => status)).toEqual([429, 200]);
  });

  test("has its reason recorded", async () => {
    expect(await (await incoming(() => [404, "no_service"])).deliver()).toMatchObject({
      status: "failed",
      error: "Slack answered no_service.",
    });
  });

  test("is posted to with the workspace's bot token, and 200 with ok: false is a failure", async () => {
    const { org, channel, deliver } = await wired("slack", { workspace: "Acme", channel: "C0123" });
    expect((await deliver()).error).toBe('No bot token is stored for the Slack workspace "acme".');
    await org.ok("PUT /api/notifications/slack-workspaces/ACME", { bot_token: ` ${BOT_TOKEN} ` });
    expect((await deliver(hostile)).status).toBe("delivered");
    expect(slackApi.requests.at(-1).path).toBe("/chat.postMessage");
    await org.ok(`PUT ${CHANNELS}/${channel.id}`, { config: { channel: "C9999" } });
    expect(await deliver()).toMatchObject({ status: "failed", error: "Slack answered channel_not_found." });
  });
});

describe("Teams", () => {
  const query = "?api-version=2016-06-01&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig=a-B_c%2Bd";

  test("takes a Workflows address with :443 and a signed query, and refuses a retired connector", async () => {
    const org = await gate.org();
    const create = (webhook_url) =>
      org.post(CHANNELS, { type: "teams", name: "Teams", enabled: false, config: { webhook_url } });
    expect(
      (await create(`https://prod-01.westus.logic.azure.com:443/workflows/1/invoke${query}`)).data.config,
    ).toEqual({
      webhook_url: "https://prod-01.westus.logic.azure.com/••••",
    });
    expect((await create("https://acme.webhook.office.com/webhookb2/1")).error.message).toContain(
      "Workflows",
    );
  });

  test("gets an Adaptive Card within its size, at the address as it was given, with no text read as Markdown", async () => {
    const hook = await receiver(({ body, json }) => {
      const [{ contentType, content }] = json.attachments;
      const isCard =
        json.type === "message" &&
        contentType === "application/vnd.microsoft.card.adaptive" &&
        content.type === "AdaptiveCard";
      // Teams may count the card with everything beyond ASCII escaped.
      return [isCard && body.replace(/[^ -~]/g, "\\u0000").length <= 28_000 ? 202 : 400];
    });
    const { deliver } = await wired("teams", { webhook_url: `${hook.url}/invoke${query}` });
    expect((await deliver({ ...hostile, body: "語\u0001".repeat(20_000), url: link })).status).toBe(
      "delivered",
    );
    const [{ path, json }] = hook.requests;
    const card = json.attachments[0].content;
    expect(path).toBe(`/invoke${query}`);
    expect(new Set(card.body.map(({ type }) => type))).toEqual(new Set(["RichTextBlock"]));
    expect(card.actions).toEqual([{ type: "Action.OpenUrl", title: "View details", url: link }]);
  });
});

describe("PagerDuty", () => {
  test.each([
    ["low", "info"],
    ["medium", "warning"],
    ["high", "error"],
    ["critical", "critical"],
  ])("gets %s as %s, with a long summary trimmed", async (severity, level) => {
    const delivery = await (await wired("pagerduty", { routing_key: ROUTING_KEY })).deliver({
      title: "x".repeat(1100),
      severity,
      url: link,
    });
    expect(delivery.status).toBe("delivered");
    expect(pagerDuty.requests.at(-1).json).toMatchObject({
      dedup_key: delivery.id,
      links: [{ href: link }],
      payload: { summary: `${"x".repeat(1023)}…`, severity: level },
    });
  });

  test("is not asked again after a 400, but is after a 429", async () => {
    const { deliver } = await wired("pagerduty", { routing_key: "f".repeat(32) });
    expect((await deliver()).status).toBe("failed");
    pagerDuty.answer = () => [429];
    expect((await deliver()).status).toBe("retrying");
    pagerDuty.answer = pagerDutyAnswer;
  });
});

describe("email", () => {
  test("has a text and an HTML part, in which users' text stays text", async () => {
    const { deliver } = await wired("email", {
      recipients: "On Call <OnCall@Example.com>; second@example.com",
    });
    await deliver({
      title: "<img src=x>\r\nBcc: evil@example.com",
      body: "one\n<script>two</script>",
      url: link,
      data: { "<b>": '"quoted"' },
    });
    const [{ to, subject, text, html }] = await gate.mail("oncall@example.com");
    expect([to, subject]).toEqual([["oncall@example.com"], "[Info] <img src=x> Bcc: evil@example.com"]);
    expect(await gate.mail("second@example.com")).toHaveLength(1);
    expect(text).toContain("one\n<script>two</script>\n\nOrganization: Acme");
    expect(text).toContain(`\n<b>: "quoted"\n\nView details: ${link}`);
    expect(html).toContain("one<br>&lt;script&gt;two&lt;/script&gt;");
    expect(html).toContain('href="https://app.example.com/runs?id=42&amp;tab=logs"');
    expect(html).not.toMatch(/<(?:img|script|b)\b/);
  });

  test.each([
    ["E_RATE_LIMIT_EXCEEDED", "retrying"],
    ["E_SENDER_NOT_VERIFIED", "failed"],
  ])("that is refused with %s is %s", async (code, status) => {
    const { deliver } = await wired("email", { recipients: ["refused@example.com"] });
    await gate.fault({ on: "mail", mode: "fail", code, match: "Run failed" });
    expect(await deliver()).toMatchObject({ status, error: expect.stringContaining(code) });
  });

  test("is capped for each organization and day, without holding back a password reset", async () => {
    const { org, deliver } = await wired("email", { recipients: ["a@example.com", "b@example.com"] });
    await gate.advance(DAY - (gate.now() % DAY));
    const outcomes = await Promise.all([deliver(), deliver(), deliver()]);
    expect(outcomes.map(({ status }) => status).sort()).toEqual(["delivered", "delivered", "failed"]);
    await gate.anyone.ok("POST /api/auth/password-reset", { email: org.email });
    expect(await gate.mailedToken(org.email, "reset")).toBeDefined();
    await gate.advance(DAY);
    expect((await deliver()).status).toBe("delivered");
  });
});
