import { isStorageError } from "../db/batch.ts";
import { NotConfigured } from "../runtime/config.ts";
import { describeError, log } from "../runtime/log.ts";
import { ApiError, type Failure } from "./errors.ts";

/** What the caller is told about anything thrown. No exception text is part of it. */
export function failureFrom(error: unknown, requestId: string): Failure {
  if (error instanceof ApiError) return error;
  if (error instanceof NotConfigured) return { code: "not_configured", retryAfter: 60 };
  const code = isStorageError(error) ? "storage_unavailable" : "internal_error";
  log("error", code, { request_id: requestId, ...describeError(error) });
  return { code };
}
