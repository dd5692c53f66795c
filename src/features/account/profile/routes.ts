import { commit } from "../../../core/commit.ts";
import { implement, type Route } from "../../../core/route.ts";
import { isUser, readAccount } from "../../../core/rows.ts";
import { users } from "../../../db/schema.ts";
import { ApiError } from "../../../http/errors.ts";
import { setPassword } from "../credentials/password.ts";
import { prove } from "../credentials/proof.ts";
import { signedIn } from "../credentials/throttle.ts";
import { avatarSvg } from "./avatar.ts";
import { profileContract } from "./contract.ts";
import { showProfile } from "./view.ts";

export const profileRoutes: Route[] = implement(profileContract, {
  async getProfile(call) {
    const { user, organization } = await readAccount(call, call.userId);
    return showProfile(call, user, organization);
  },

  async updateProfile(call) {
    const { user, organization } = await readAccount(call, call.userId);
    const patch = { ...call.body, updated_at: call.now };
    await commit(call, {
      action: "profile.updated",
      target: user.id,
      before: user,
      after: call.body,
      steps: [call.db.update(users).set(patch).where(isUser(call, user.id))],
    });
    return showProfile(call, { ...user, ...patch }, organization);
  },

  async changePassword(call) {
    const account = await readAccount(call, call.userId);
    if (account.user.password_hash === null) {
      // An organization's provider can claim any email. A password works across organizations, so it needs the mailbox.
      throw new ApiError(
        "invalid_state",
        "This account has no password yet. Set one through a password reset link.",
      );
    }
    const proof = await prove(call, account, signedIn(call), {
      password: call.body.current_password,
      field: "current_password",
    });
    await setPassword(call, account, call.body.new_password, "changed", proof);
  },

  getAvatar: ({ params }) =>
    new Response(avatarSvg(params.id), {
      headers: { "content-type": "image/svg+xml", "cache-control": "public, max-age=31536000, immutable" },
    }),
});
