import { WorkerEntrypoint } from "cloudflare:workers";
import { decide } from "../access/decide.ts";
import type {
  Answer,
  BackendBinding,
  CreatedOrganization,
  Entitlements,
  MemberQuery,
  MemberWithPreferences,
  NewOrganization,
  Publication,
  Receipt,
  Verdict,
  VerifyRequest,
} from "../client/binding.ts";
import { newId } from "../crypto/ids.ts";
import { questionInBody } from "../features/product/verify/question.ts";
import { verdictOf } from "../features/product/verify/verdict.ts";
import { errors } from "../http/errors.ts";
import { failureFrom } from "../http/failure.ts";
import { errorBody } from "../http/respond.ts";
import type { Env } from "../runtime/config.ts";
import { type Context, createContext } from "../runtime/context.ts";

const calls = () => import("./service-calls.ts");

/** What the service token allows, over a service binding. Holding the binding is the credential. */
export class Gatehouse extends WorkerEntrypoint<Env> implements BackendBinding {
  verify(request: VerifyRequest): Promise<Answer<Verdict>> {
    return answer(this.env, this.ctx, (ctx) => {
      const decision = decide(ctx, questionInBody(request));
      return decision instanceof Promise ? decision.then(verdictOf) : verdictOf(decision);
    });
  }

  publish(event: Publication, options?: { idempotencyKey?: string }): Promise<Answer<Receipt>> {
    return answer(this.env, this.ctx, async (ctx) =>
      (await calls()).publishEvent(ctx, event, options?.idempotencyKey),
    );
  }

  entitlements(organization: string): Promise<Answer<Entitlements>> {
    return answer(this.env, this.ctx, async (ctx) => (await calls()).entitlements(ctx, organization));
  }

  createOrganization(organization: NewOrganization): Promise<Answer<CreatedOrganization>> {
    return answer(this.env, this.ctx, async (ctx) => (await calls()).createCustomer(ctx, organization));
  }

  async members(organization: string, query?: MemberQuery): ReturnType<BackendBinding["members"]> {
    const { data, error } = await answer(this.env, this.ctx, async (ctx) =>
      (await calls()).members(ctx, organization, query),
    );
    return error ? { error } : { data: data.items, meta: { next_cursor: data.next } };
  }

  member(organization: string, user: string): Promise<Answer<MemberWithPreferences>> {
    return answer(this.env, this.ctx, async (ctx) => (await calls()).member(ctx, organization, user));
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
