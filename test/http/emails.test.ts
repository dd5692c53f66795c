// Emails as mail programs paste them.
import { expect, test } from "vitest";
import { PASSWORD, startGate } from "../support/gate.ts";
import { CHANNELS } from "../support/notifications.ts";

const gate = await startGate();
const org = await gate.org({ password: PASSWORD });
const [JANE, SAM] = ["jane@example.com", "sam@example.com"];
const channel = (recipients) => org.post(CHANNELS, { type: "email", name: "A", config: { recipients } });

test.each([
  `Doe, Jane <${JANE}>; Roe, Sam <${SAM}>`,
  `Doe, Jane <${JANE}>, Roe, Sam (IT; Ops) <${SAM}>,`,
  `"Doe, Jane" <${JANE}>, "Sam \\"S\\" Roe" <${SAM}>`,
  `${JANE}; Sam Roe <${SAM}>`,
  `${JANE} Sam O'Roe <${SAM}>`,
  `${JANE} ${SAM}`,
  `${JANE} and ${SAM}`,
  `${JANE}，${SAM}`,
  `To: ${JANE}\r\nCc: Sam @ Acme <${SAM}>`,
  `On call: ${JANE}, ${SAM};`,
  `'${JANE}'; "${SAM}"`,
  `${JANE} <${JANE}>; '${SAM}' <${SAM}>`,
  `${JANE}<mailto:${JANE}>; Sam Roe [mailto:${SAM}]`,
  `${JANE} (Doe, Jane), Sam Roe (${SAM})`,
  `"jane@old.example" <${JANE}>, ${SAM}`,
  `Jane Doe\t${JANE}\nSam Roe\t${SAM}`,
  `mailto:${JANE},${SAM}?subject=Hello`,
  `\u200b${JANE}\u200e,\u00a0\u202asam\u00ad@example.com\u202c`,
])("the recipients %j are two, and too many for an invitation", async (text) => {
  for (const recipients of [text, [text]])
    expect((await channel(recipients)).data?.config.recipients).toEqual([JANE, SAM]);
  const { error } = await org.post("/api/invitations", { email: text, roles: ["viewer"] });
  expect(error.message).toContain("more than one address");
});

test.each([
  `Jane Doe; Sam <${SAM}>`,
  `jane.example.com, Sam <${SAM}>`,
  `jane@example, Sam <${SAM}>`,
  `Jane, ${SAM}`,
  `${SAM}, Jane`,
  "jane doe@example.com",
  `${JANE} <${SAM}>`,
  `${JANE} (or ${SAM})`,
  `"Jane <${JANE}>, "Sam" <${SAM}>`,
  `Jane <${JANE}, Sam <${SAM}>`,
  `mailto:${JANE}?cc=${SAM}`,
])("the recipients %j are refused, since one would be lost", async (text) => {
  expect((await channel([text])).error?.details[0].field).toMatch(/^config\.recipients\.\d$/);
});

test("invisible characters are cleaned wherever an email is taken or searched for", async () => {
  const pasted = (email) => `\u200b${email.replace("@", "\u2060@")}\ufe0f\u200e`;
  await gate.signIn(pasted(org.email));
  expect((await org.ok("POST /api/invitations", { email: pasted(JANE), roles: ["viewer"] })).email).toBe(
    JANE,
  );
  const actor = encodeURIComponent(`Admin <${pasted(org.email)}>`);
  expect(await org.ok(`GET /api/audit-logs?action=auth.signed_in&actor=${actor}`)).toHaveLength(1);
});
