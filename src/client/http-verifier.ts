import type { Verifier } from "./binding.ts";
import { createClient, GatehouseError } from "./client.ts";

export interface VerifierOptions {
  url: string;
  serviceToken: string;
  /** How long a check may take, in seconds. By default 5. */
  timeout?: number;
}

/** The binding's `verify` over HTTP, for a backend that is not a Worker. */
export function createVerifier({ url, serviceToken, timeout = 5 }: VerifierOptions): Verifier {
  // Both are checked here, since fetch would quote a bad one in its error.
  const token = serviceToken?.trim();
  if (!/^[ -~]+$/.test(token ?? "")) throw new TypeError("serviceToken is missing or malformed.");
  if (!/^https?:\/\/[^@\s]+$/.test(url))
    throw new TypeError("url has to be Gatehouse's address, such as https://accounts.example.com.");
  // A request is waiting, and its sender is told to try again.
  const client = createClient({ url, token, retries: 0 });

  return {
    async verify(body) {
      try {
        const signal = AbortSignal.timeout(Math.ceil(timeout * 1000));
        return { data: await client.call("POST /api/auth/verify", { body, signal }) };
      } catch (error) {
        if (!(error instanceof GatehouseError) || error.code === "unexpected_response") throw error;
        const { status, code, message, details, requestId = "" } = error;
        return { error: { status, code, message, details, request_id: requestId } };
      }
    },
  };
}
