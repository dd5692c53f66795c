// The two addresses that a provider is given: our metadata, and the ACS to which it posts its responses.

import { sql } from "drizzle-orm";
import { readConnection } from "../../../core/require-sso.ts";
import { ssoConnections } from "../../../db/schema.ts";
import { owned } from "../../../db/sql.ts";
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
import { readResponse, requestNamedIn, signersOf, verifyResponse } from "./response.ts";
import { refreshMetadata } from "./upkeep.ts";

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
  const target = await consume(ctx, request).catch((error) => refusing(ctx, error));
  return respond(ctx.requestId, 303, null, undefined, [["location", ctx.config.publicUrl + target]]);
}

function pageWith(page: "start" | "callback", query: Record<string, string>): string {
  return `/api/auth/sso/${page}?${new URLSearchParams(query)}`;
}

async function refusing(ctx: Scoped, error: unknown, requestId?: string): Promise<string> {
  if (error instanceof SsoFailure) return pageWith("callback", await sealRefusal(ctx, error, requestId));
  return `/#/sign-in?error=${failureFrom(error, ctx.requestId).code}`;
}

/** Returns where the browser goes next. */
async function consume(ctx: Scoped, request: Request): Promise<string> {
  const text = await readText(request, MOST_FORM_BYTES).catch((error) => {
    throw new SsoFailure(Object(error).code === "body_too_large" ? "response_too_large" : "response_invalid");
  });
  const form = new URLSearchParams(text);
  const arrived = readResponse(form.get("SAMLResponse") ?? "");
  // An unsolicited response could have been obtained by anyone, for any browser. So it only starts a request of ours.
  const named = requestNamedIn(arrived);
  if (!named && form.get("RelayState") !== RELAY_STATE)
    return pageWith("start", { organization: ctx.organizationId });
  return accept(ctx, arrived).catch((error) => refusing(ctx, error, named?.slice(0, 100)));
}

async function accept(ctx: Scoped, arrived: Arrived): Promise<string> {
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
  if (!metadata_url || ctx.now - read_at < BETWEEN_READINGS || signersOf(arrived, connection).length > 0)
    return connection;
  // Of the responses that arrive together, one gets to read.
  const claimed = await ctx.db
    .update(ssoConnections)
    .set({ saml: sql`json_set(saml, '$.read_at', ${ctx.now})` })
    .where(owned(ctx, ssoConnections, sql`saml ->> 'read_at' = ${read_at}`))
    .returning({ id: ssoConnections.organization_id });
  return claimed.length > 0 ? refreshMetadata(ctx, connection) : connection;
}
