// The two addresses that a provider is given: our metadata, and the ACS to which it posts its responses.

import { readConnection } from "../../../core/require-sso.ts";
import { readText } from "../../../http/body.ts";
import { notFound } from "../../../http/errors.ts";
import { failureFrom } from "../../../http/failure.ts";
import { limitCalls } from "../../../http/rate-limit.ts";
import { respond } from "../../../http/respond.ts";
import type { Context, Scoped } from "../../../runtime/context.ts";
import { MINUTE } from "../../../runtime/time.ts";
import { SsoFailure } from "../identity/failure.ts";
import { keepAnswer, sealRefusal } from "./answers.ts";
import { identityIn } from "./assertion.ts";
import type { SamlConnection } from "./connection.ts";
import { isSaml } from "./connection.ts";
import { ourMetadata } from "./library.ts";
import { RELAY_STATE } from "./request.ts";
import type { Arrived } from "./response.ts";
import { likelySigners, readResponse, verifyResponse } from "./response.ts";
import { refreshMetadata } from "./upkeep.ts";
import { attributeOf } from "./xml.ts";

/** The largest response, in base64 and then form encoding. */
const MOST_FORM_BYTES = 128 * 1024;
/** Anyone can post an unknown certificate, and so have the metadata read again. */
const BETWEEN_READINGS = 5 * MINUTE;

export async function serveSaml(outer: Context, request: Request, organizationId: string): Promise<Response> {
  const ctx = { ...outer, organizationId };
  if (!/^org_[0-9a-z]{26}$/.test(organizationId)) throw notFound("organization");
  // It is served before there is a connection, since the provider is set up first. It tells nothing about the organization.
  if (request.method !== "POST")
    return respond(ctx.requestId, 200, ourMetadata(ctx, organizationId), "application/samlmetadata+xml");
  await limitCalls(ctx, `address:${ctx.ip}`);
  const target = await consume(ctx, request).catch(async (error) => {
    if (error instanceof SsoFailure) return pageWith("callback", await sealRefusal(ctx, error));
    return `/#/sign-in?error=${failureFrom(error, ctx.requestId).code}`;
  });
  return respond(ctx.requestId, 303, null, undefined, [["location", ctx.config.publicUrl + target]]);
}

function pageWith(page: "start" | "callback", query: Record<string, string>): string {
  return `/api/auth/sso/${page}?${new URLSearchParams(query)}`;
}

/** Returns where the browser goes next. */
async function consume(ctx: Scoped, request: Request): Promise<string> {
  const text = await readText(request, MOST_FORM_BYTES).catch((error) => {
    throw new SsoFailure(Object(error).code === "body_too_large" ? "response_too_large" : "response_invalid");
  });
  const form = new URLSearchParams(text);
  const arrived = readResponse(form.get("SAMLResponse") ?? "");
  // An unsolicited response could have been obtained by anyone, for any browser. So it only starts a request of ours.
  const isUnsolicited = !attributeOf(arrived.root, "InResponseTo") && form.get("RelayState") !== RELAY_STATE;
  if (isUnsolicited) return pageWith("start", { organization: ctx.organizationId });

  const connection = await connectionFor(ctx, arrived);
  const { assertion, requestId } = await verifyResponse(ctx, connection, arrived);
  return pageWith(
    "callback",
    await keepAnswer(ctx, connection, requestId, identityIn(assertion, connection.saml)),
  );
}

/** A provider may start to use a certificate that it published only a moment ago. */
async function connectionFor(ctx: Scoped, arrived: Arrived): Promise<SamlConnection> {
  const connection = await readConnection(ctx);
  if (!connection || !isSaml(connection)) throw new SsoFailure("connection_changed");
  const { metadata_url, read_at } = connection.saml;
  const isStale =
    metadata_url && ctx.now - read_at >= BETWEEN_READINGS && likelySigners(arrived, connection).length === 0;
  return isStale ? refreshMetadata(ctx, connection) : connection;
}
