import { verifyAnother, verifyOwn } from "../features/product/verify/http.ts";
import type { Env } from "../runtime/config.ts";

import { type Answer, answerWith } from "./answer.ts";

const VERIFY = "/api/auth/verify";

let router: typeof import("./router.ts") | undefined;

/** Verify in its usual spelling does not wait for the router, which is loaded at the first other request. */
export function handleRequest(request: Request, env: Env, execution: ExecutionContext): Answer {
  const { url } = request;
  const path = url.indexOf("/", "https://".length);
  if (url.startsWith(VERIFY, path) && (url[path + VERIFY.length] ?? "?") === "?") {
    const { method } = request;
    if (method === "GET") return answerWith(verifyOwn, request, env, execution);
    if (method === "POST") return answerWith(verifyAnother, request, env, execution);
  }
  if (router) return router.app.fetch(request, env, execution);
  return import("./router.ts").then((loaded) => {
    router = loaded;
    return loaded.app.fetch(request, env, execution);
  });
}
