import type { z } from "zod";
import type { User } from "../../../db/schema.ts";
import { pick } from "../../../runtime/collections.ts";
import { iso } from "../../../runtime/time.ts";
import { hasMfa } from "../../account/credentials/factors.ts";
import type { Member } from "./contract.ts";

export function showMember(user: User): z.output<typeof Member> {
  return {
    ...pick(user, ["id", "email", "display_name", "roles"]),
    mfa_enabled: hasMfa(user),
    sso_linked: user.sso_subject !== null,
    suspended: user.suspended_at !== null,
    created_at: iso(user.created_at),
  };
}
