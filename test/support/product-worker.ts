// An adopter's own Worker, bound to Gatehouse.
import { Hono } from "hono";
import { requireAccess } from "../../src/client/hono.ts";

export default new Hono()
  .post("/run", requireAccess("pipelines:run"), (c) => c.json({ data: c.var.access }))
  .post("/lineage", requireAccess([], { features: ["lineage"], fresh: true }), (c) =>
    c.json({ data: c.var.access }),
  )
  .post("/rpc/:method", async (c) =>
    c.json(await c.env.GATEHOUSE[c.req.param("method")](...(await c.req.json()))),
  );
