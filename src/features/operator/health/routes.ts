import { roles, scopes } from "../../../access/scopes.ts";
import { catalog } from "../../../catalog.ts";
import { auditActions } from "../../../core/audit-actions.ts";
import { implement, type Route } from "../../../core/route.ts";
import { organizations } from "../../../db/schema.ts";
import { ApiError } from "../../../http/errors.ts";
import { atMost, SECOND } from "../../../runtime/time.ts";
import { systemContract } from "./contract.ts";

const OK = { status: "ok" } as const;

/** Where the product is, unless the brand says. */
const firstAppOrigin = Object.values(catalog.apps)
  .flatMap((app) => app.redirect_uris)
  .flatMap((uri) => (uri.startsWith("http") ? new URL(uri).origin : []))[0];

export const systemRoutes: Route[] = implement(systemContract, {
  checkHealth: () => OK,

  async checkReadiness({ env, db, ip }) {
    const limited = await env.LIMITER.limit({ key: `address:${ip}` }).catch(() => undefined);
    if (limited?.success === false) throw new ApiError("rate_limited", undefined, { retryAfter: 60 });
    const answers = {
      LIMITER: limited !== undefined,
      // A real table, so that a database without its migrations is not ready.
      DB: responds(() => db.select().from(organizations).limit(1)),
      CACHE: responds(() => env.CACHE.get("ready")),
      DELIVERIES: responds(() => env.DELIVERIES.metrics()),
    };
    const failed: string[] = [];
    for (const [name, answer] of Object.entries(answers)) if (!(await answer)) failed.push(name);
    if (failed.length > 0)
      throw new ApiError("storage_unavailable", `These bindings do not answer: ${failed.join(", ")}.`);
    return OK;
  },

  getCatalog: () => ({
    product_name: catalog.product_name,
    brand: { product_url: firstAppOrigin, ...catalog.brand },
    sign_up: catalog.sign_up !== null,
    roles: Object.entries(roles).map(([name, role]) => ({ name, ...role })),
    scopes: Object.entries({ ...catalog.scopes, ...scopes }).map(([name, description]) => ({
      name,
      description,
    })),
    rate_limits: Object.entries(catalog.rate_limits).map(([name, rate]) => ({ name, ...rate })),
    audit_actions: Object.keys(auditActions),
  }),
});

async function responds(call: () => Promise<unknown>): Promise<boolean> {
  const answered = call().then(
    () => true,
    () => false,
  );
  return (await atMost(5 * SECOND, answered)) ?? false;
}
