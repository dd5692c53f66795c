import type { Route } from "../../../core/route.ts";
import { implement } from "../../../core/route.ts";
import { appContract } from "./contract.ts";

export const appRoutes: Route[] = implement(appContract, {
  async rotateSigningKey(call) {
    const { rotateSigningKey } = await import("./signing-keys.ts");
    return { key_id: await rotateSigningKey(call, call.body) };
  },
});
