import type { Route } from "../core/route.ts";
import { mfaRoutes } from "./account/credentials/mfa/routes.ts";
import { emailRoutes } from "./account/email/routes.ts";
import { passkeyRoutes } from "./account/passkeys/routes.ts";
import { preferenceRoutes } from "./account/preferences/routes.ts";
import { profileRoutes } from "./account/profile/routes.ts";
import { recoveryRoutes } from "./account/recovery/routes.ts";
import { signInRoutes } from "./account/sign-in/routes.ts";
import { domainRoutes } from "./directory/domains/routes.ts";
import { groupRoutes } from "./directory/scim/routes.ts";
import { ssoRoutes } from "./directory/sso/routes.ts";
import { channelRoutes } from "./notifications/channels/routes.ts";
import { deliveryRoutes } from "./notifications/deliveries/routes.ts";
import { eventRoutes } from "./notifications/events/routes.ts";
import { ruleRoutes } from "./notifications/rules/routes.ts";
import { operatorRoutes } from "./operator/customers/routes.ts";
import { systemRoutes } from "./operator/health/routes.ts";
import { importRoutes } from "./operator/import/routes.ts";
import { allowlistRoutes } from "./organization/allowlist/routes.ts";
import { apiKeyRoutes } from "./organization/api-keys/routes.ts";
import { auditRoutes } from "./organization/audit/routes.ts";
import { entitlementRoutes } from "./organization/entitlements/routes.ts";
import { invitationRoutes } from "./organization/invitations/routes.ts";
import { memberRoutes } from "./organization/members/routes.ts";
import { settingsRoutes } from "./organization/settings/routes.ts";
import { appRoutes } from "./product/apps/routes.ts";
import { lifecycleRoutes } from "./product/lifecycle/routes.ts";
import { lookupRoutes } from "./product/lookups/routes.ts";
import { signUpRoutes } from "./product/sign-up/routes.ts";

export const routes: Route[] = [
  ...profileRoutes,
  ...mfaRoutes,
  ...passkeyRoutes,
  ...signInRoutes,
  ...recoveryRoutes,
  ...emailRoutes,
  ...signUpRoutes,
  ...appRoutes,
  ...ssoRoutes,
  ...domainRoutes,
  ...groupRoutes,
  ...apiKeyRoutes,
  ...preferenceRoutes,
  ...settingsRoutes,
  ...allowlistRoutes,
  ...entitlementRoutes,
  ...memberRoutes,
  ...invitationRoutes,
  ...auditRoutes,
  ...channelRoutes,
  ...ruleRoutes,
  ...eventRoutes,
  ...deliveryRoutes,
  ...lookupRoutes,
  ...lifecycleRoutes,
  ...operatorRoutes,
  ...importRoutes,
  ...systemRoutes,
];
