// Empty handlers, one for each way of asking verify.
import { WorkerEntrypoint } from "cloudflare:workers";
import { Hono } from "hono";

const answer = () => ({ data: { valid: true } });

export class Empty extends WorkerEntrypoint {
  verify() {
    return answer();
  }
}

export default new Hono()
  .get("*", (c) => c.json(answer()))
  .post("*", async (c) => (await c.req.json()) && c.json(answer()));
