import { ApiError } from "../../../http/errors.ts";
import { memberReasons, type Reason, reasons } from "./reasons.ts";

export class SsoFailure extends ApiError {
  readonly reason: Reason;
  /** What the provider itself said, for a test sign-in's report. */
  readonly said: Record<string, unknown>;

  constructor(reason: Reason, said: Record<string, unknown> = {}) {
    const message = reasons[reason];
    super(reason in memberReasons ? "not_a_member" : "sso_failed", message, {
      details: [{ field: "sso", message, reason }],
    });
    this.reason = reason;
    this.said = said;
  }
}
