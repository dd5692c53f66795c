import type { z } from "zod";
import type { Organization, User } from "../../../db/schema.ts";
import { pick } from "../../../runtime/collections.ts";
import type { Context } from "../../../runtime/context.ts";
import { iso } from "../../../runtime/time.ts";
import type { Profile } from "./contract.ts";

export function showProfile(
  ctx: Context,
  user: User,
  organization: Pick<Organization, "default_timezone">,
): z.output<typeof Profile> {
  return {
    ...pick(user, ["id", "email", "display_name", "organization_id", "roles"]),
    timezone: user.timezone ?? organization.default_timezone,
    locale: user.locale ?? "en-US",
    avatar_url: user.avatar_url ?? `${ctx.config.publicUrl}/avatars/${user.id}`,
    updated_at: iso(user.updated_at),
  };
}
