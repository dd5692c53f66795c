import { eq, getTableColumns } from "drizzle-orm";
import { readConnection } from "../../../core/require-sso.ts";
import type { Exchange } from "../../../core/route.ts";
import { implement, type Route } from "../../../core/route.ts";
import { readAccount } from "../../../core/rows.ts";
import type { SsoConnection } from "../../../db/schema.ts";
import { organizations, ssoConnections } from "../../../db/schema.ts";
import { ApiError, fieldError } from "../../../http/errors.ts";
import { failureFrom } from "../../../http/failure.ts";
import { limitCalls } from "../../../http/rate-limit.ts";
import { respond } from "../../../http/respond.ts";
import type { Context } from "../../../runtime/context.ts";
import { codeRequired, prove } from "../../account/credentials/proof.ts";
import { findTicket, spendTicket } from "../../account/credentials/tickets.ts";
import { noteFailedSignIn } from "../../account/sign-in/failures.ts";
import { checkSignInPolicy } from "../../account/sign-in/sessions.ts";
import { holderOf } from "../domains/routes.ts";
import { SsoFailure } from "../identity/failure.ts";
import { domainOf } from "../identity/identity.ts";
import { configureSso, noConnection, removeSso } from "./connection.ts";
import { ssoContract } from "./contract.ts";
import { handleCallback, redirectToProvider, startSsoSession } from "./flow.ts";
import { showConnection } from "./view.ts";

export const ssoRoutes: Route[] = implement(ssoContract, {
  async getSsoConnection(call) {
    const connection = await readConnection(call);
    return connection ? showConnection(call, connection, { proven: call.policy.sso_proven }) : null;
  },

  configureSso,
  removeSso,

  async startSso(call) {
    const { organization, email } = call.body;
    if (organization) return redirectToProvider(call, await connectionOf(call, organization), { email });
    if (!email) throw fieldError("organization", "Send the organization's slug, or an email.");
    const organizationId = await holderOf(call, domainOf(email));
    const connection = organizationId && (await readConnection({ ...call, organizationId }));
    if (connection) return redirectToProvider(call, connection, { email });
    throw new ApiError(
      "not_found",
      "This email's domain leads to no single sign-on. Enter the organization's short name instead.",
    );
  },

  startSsoFromTile: (call) =>
    leadBrowser(call, async () => {
      await limitCalls(call, `address:${call.ip}`);
      const { hostname, pathname, search, searchParams } = new URL(call.request.url);
      // In a local run, the cookie has to be set on the host that the provider returns to.
      if (hostname === "localhost" && new URL(call.config.publicUrl).hostname === "127.0.0.1")
        return call.config.publicUrl + pathname + search;
      const named = searchParams.get("organization") ?? "";
      // Some providers add their own parameters after a second question mark.
      const connection = await connectionOf(call, named.replace(/\?.*/s, "").toLowerCase());
      return (await redirectToProvider(call, connection, { fromTile: true })).url;
    }),

  startSsoReauth: async (call) =>
    redirectToProvider(call, (await readConnection(call)) ?? noConnection(), {
      userId: call.userId,
      credentialHash: call.credential.hash,
    }),

  startSsoTest: async (call) =>
    redirectToProvider(call, (await readConnection(call)) ?? noConnection(), {
      userId: call.userId,
      isTest: true,
    }),

  getSsoTest: async (call) => (await readConnection(call))?.last_trial ?? null,

  finishSso: (call) =>
    leadBrowser(call, async () => `${call.config.publicUrl}/#${await handleCallback(call)}`),

  async completeSso(call) {
    const { code, passkey } = call.body;
    if (!code && !passkey) throw codeRequired();
    const ticket = await findTicket(call, "sso", call.body.ticket);
    if (!ticket) throw new ApiError("invalid_token");
    const ctx = { ...call, organizationId: ticket.organization_id };
    const policy = await checkSignInPolicy(ctx, ctx.organizationId, ticket.user_id);
    const account = await readAccount(ctx, ticket.user_id);
    const standing = { kind: "provider", userId: ticket.user_id } as const;
    const proof = await prove(ctx, account, standing, { code, passkey }).catch((error) => {
      if (error instanceof ApiError && ["wrong_code", "wrong_passkey"].includes(error.code))
        noteFailedSignIn(ctx, account.user, error.code);
      throw error;
    });
    return startSsoSession(
      call,
      account.user,
      policy,
      [...spendTicket(ctx, ticket, () => new ApiError("invalid_token")), ...proof],
      passkey,
    );
  },
});

async function connectionOf(ctx: Context, slugOrId: string): Promise<SsoConnection> {
  const connection = await ctx.db
    .select(getTableColumns(ssoConnections))
    .from(organizations)
    .innerJoin(ssoConnections, eq(ssoConnections.organization_id, organizations.id))
    .where(eq(slugOrId.startsWith("org_") ? organizations.id : organizations.slug, slugOrId))
    .get();
  return connection ?? noConnection();
}

/** On a failure a browser is led to the sign-in page, and a program gets the error. */
async function leadBrowser(call: Exchange, findTarget: () => Promise<string>): Promise<Response> {
  const target = await findTarget().catch((error) => {
    if (!call.request.headers.get("accept")?.includes("text/html")) throw error;
    const reason = error instanceof SsoFailure ? `&reason=${error.reason}` : "";
    return `${call.config.publicUrl}/#/sign-in?error=${failureFrom(error, call.requestId).code}${reason}`;
  });
  return respond(call.requestId, 302, null, undefined, [...call.reply.headers, ["location", target]]);
}
