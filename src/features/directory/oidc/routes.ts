import { eq, getTableColumns } from "drizzle-orm";
import { implement, type Route } from "../../../core/route.ts";
import { readAccount } from "../../../core/rows.ts";
import { organizations, ssoConnections } from "../../../db/schema.ts";
import { ApiError } from "../../../http/errors.ts";
import { failureFrom } from "../../../http/failure.ts";
import { respond } from "../../../http/respond.ts";
import { prove } from "../../account/credentials/proof.ts";
import { findTicket, spendTicket } from "../../account/credentials/tickets.ts";
import { noteFailedSignIn } from "../../account/sign-in/failures.ts";
import { checkSignInPolicy } from "../../account/sign-in/sessions.ts";
import { configureSso, noConnection, readConnection, removeSso, showConnection } from "./connection.ts";
import { ssoContract } from "./contract.ts";
import { handleCallback, redirectToProvider, startSsoSession } from "./flow.ts";

export const ssoRoutes: Route[] = implement(ssoContract, {
  async getSsoConnection(call) {
    const connection = await readConnection(call);
    return connection ? showConnection(call, connection, { proven: call.policy.sso_proven }) : null;
  },

  configureSso,
  removeSso,

  async startSso(call) {
    const connection = await call.db
      .select(getTableColumns(ssoConnections))
      .from(organizations)
      .innerJoin(ssoConnections, eq(ssoConnections.organization_id, organizations.id))
      .where(eq(organizations.slug, call.body.organization))
      .get();
    return redirectToProvider(call, connection ?? noConnection());
  },

  startSsoReauth: async (call) =>
    redirectToProvider(call, (await readConnection(call)) ?? noConnection(), {
      userId: call.userId,
      credentialHash: call.credential.hash,
    }),

  async finishSso(call) {
    const page = await handleCallback(call).catch((error) => {
      if (!call.request.headers.get("accept")?.includes("text/html")) throw error;
      return `/sign-in?error=${failureFrom(error, call.requestId).code}`;
    });
    const location: [string, string] = ["location", `${call.config.publicUrl}/#${page}`];
    return respond(call.requestId, 302, null, undefined, [...call.reply.headers, location]);
  },

  async completeSso(call) {
    const ticket = await findTicket(call, "sso", call.body.ticket);
    if (!ticket) throw new ApiError("invalid_token");
    const ctx = { ...call, organizationId: ticket.organization_id };
    const policy = await checkSignInPolicy(ctx, ctx.organizationId, ticket.user_id);
    const account = await readAccount(ctx, ticket.user_id);
    const standing = { kind: "provider", userId: ticket.user_id } as const;
    const proof = await prove(ctx, account, standing, { code: call.body.code }).catch((error) => {
      if (error instanceof ApiError && error.code === "wrong_code")
        noteFailedSignIn(ctx, account.user, error.code);
      throw error;
    });
    return startSsoSession(call, account.user, policy, [
      ...spendTicket(ctx, ticket, () => new ApiError("invalid_token")),
      ...proof,
    ]);
  },
});
