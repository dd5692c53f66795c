// The `config` of each kind of channel. Apart from the providers, so that contracts need no runtime code.

import { z } from "zod";
import { choice, email, type Field, line, link, list, record } from "../http/fields.ts";

const RESERVED_HEADER =
  /^(?:webhook-.*|cf-.*|content-(?:type|length|encoding)|host|connection|keep-alive|transfer-encoding|te|trailer|upgrade|expect)$/i;

const headerName = z
  .string()
  .trim()
  .regex(/^[A-Za-z][\w-]{0,99}$/, "Use a header name of letters, digits and hyphens.")
  .refine((name) => !RESERVED_HEADER.test(name), "This header is set for you. Remove it.");

const headerValue = z
  .string()
  .trim()
  .regex(/^[\x20-\x7e]{1,2000}$/, "Use 1 to 2,000 printable ASCII characters.");

export const workspaceName: Field<string> = z
  .string()
  .trim()
  .toLowerCase()
  .regex(/^[a-z0-9][a-z0-9 ._-]{0,79}$/, "Use the workspace's short name, such as acme.")
  .meta({ example: "acme" });

export const emailSettings = z.strictObject({ recipients: list(email, 1, 50) });

export const webhookSettings = z.strictObject({
  url: link,
  headers: record(headerName, headerValue, 20).optional(),
});

export const slackSettings = z
  .strictObject({
    webhook_url: link.optional(),
    workspace: workspaceName.optional(),
    channel: line(100).optional(),
  })
  .refine(
    ({ webhook_url, workspace, channel }) => (webhook_url ? !workspace && !channel : workspace && channel),
    "Send either webhook_url, or both workspace and channel.",
  );

export const teamsSettings = z.strictObject({
  webhook_url: link.refine(
    (url) => !/(?:^|\.)(?:webhook|outlook)\.office\.com$/.test(URL.parse(url)?.hostname ?? ""),
    "Office 365 connectors are retired. Create a Workflows webhook in Teams and use its URL.",
  ),
});

export const pagerDutySettings = z.strictObject({
  routing_key: z
    .string()
    .trim()
    .regex(/^[A-Za-z0-9]{32}$/, "Use the 32-character integration key of an Events API v2 integration."),
  region: choice(["us", "eu"])
    .optional()
    .describe("The account's service region. By default, the deployment's."),
});
