import { WorkerEntrypoint } from "cloudflare:workers";
import type { z } from "zod";
import { decide } from "../access/decide.ts";
import type {
  Answer,
  BackendBinding,
  Entitlements,
  Publication,
  Receipt,
  Verdict,
  VerifyRequest,
} from "../client/binding.ts";
import { retrying } from "../core/commit.ts";
import { newId } from "../crypto/ids.ts";
import * as events from "../features/notifications/events/contract.ts";
import { publish, publisher } from "../features/notifications/events/publish.ts";
import { createOrganization } from "../features/operator/customers/customers.ts";
import { readEntitlements } from "../features/organization/entitlements/routes.ts";
import { lookupContract } from "../features/product/lookups/contract.ts";
import { lookUpMember, lookUpMembers } from "../features/product/lookups/members.ts";
import { questionInBody } from "../features/product/verify/question.ts";
import { verdictOf } from "../features/product/verify/verdict.ts";
import { parseJson } from "../http/body.ts";
import { errors } from "../http/errors.ts";
import { failureFrom } from "../http/failure.ts";
import { id } from "../http/fields.ts";
import { errorBody } from "../http/respond.ts";
import { validate } from "../http/validate.ts";
import type { Env } from "../runtime/config.ts";
import { type Context, createContext } from "../runtime/context.ts";

type Lookups = typeof lookupContract;
type Create = Lookups["createCustomer"];
type List = Lookups["lookUpMembers"];
type MembersAnswer = Answer<z.output<List["response"]>[]> & { meta?: { next_cursor: string | null } };

const organizationId = id("org");

/** What the service token allows, over a service binding. Holding the binding is the credential. */
export class Gatehouse extends WorkerEntrypoint<Env> implements BackendBinding {
  verify(request: VerifyRequest): Promise<Answer<Verdict>> {
    return answer(this.env, this.ctx, (ctx) => {
      const decision = decide(ctx, questionInBody(request));
      return decision instanceof Promise ? decision.then(verdictOf) : verdictOf(decision);
    });
  }

  publish(event: Publication, options?: { idempotencyKey?: string }): Promise<Answer<Receipt>> {
    return answer(this.env, this.ctx, (ctx) => {
      // RPC can carry dates and maps. What is stored is their JSON, under the same limits as over HTTP.
      const sent = validate(events.Publication, parseJson(JSON.stringify(event) ?? ""));
      const key = validate(events.idempotencyKey, options?.idempotencyKey, "idempotencyKey");
      return retrying(() => publish(publisher(ctx, sent), sent, key));
    });
  }

  entitlements(organization: string): Promise<Answer<Entitlements>> {
    return answer(this.env, this.ctx, (ctx) =>
      readEntitlements(ctx, validate(organizationId, organization, "organization")),
    );
  }

  createOrganization(organization: z.input<Create["body"]>): Promise<Answer<z.output<Create["response"]>>> {
    return answer(this.env, this.ctx, (ctx) => {
      const wanted = validate(lookupContract.createCustomer.body, organization);
      return retrying(() => createOrganization(ctx, { type: "service" }, wanted));
    });
  }

  async members(organization: string, query?: z.input<List["query"]>): Promise<MembersAnswer> {
    const { data, error } = await answer(this.env, this.ctx, (ctx) =>
      lookUpMembers(
        ctx,
        validate(organizationId, organization, "organization"),
        validate(lookupContract.lookUpMembers.query, query ?? {}),
      ),
    );
    return error ? { error } : { data: data.items, meta: { next_cursor: data.next } };
  }

  member(organization: string, user: string): Promise<Answer<z.output<Lookups["lookUpMember"]["response"]>>> {
    return answer(this.env, this.ctx, (ctx) =>
      lookUpMember(ctx, {
        id: validate(organizationId, organization, "organization"),
        user_id: validate(id("usr"), user, "user"),
      }),
    );
  }
}

// RPC strips an exception of all but its message, so failures are returned.
async function answer<Data>(
  env: Env,
  execution: ExecutionContext,
  work: (ctx: Context) => Data | Promise<Data>,
): Promise<Answer<Data>> {
  let ctx: Context | undefined;
  try {
    ctx = createContext("api", env, execution);
    const data = work(ctx);
    return { data: data instanceof Promise ? await data : data };
  } catch (error) {
    const requestId = ctx?.requestId ?? newId("req");
    const failure = failureFrom(error, requestId);
    return { error: { ...errorBody(requestId, failure), status: errors[failure.code][0] } };
  }
}
