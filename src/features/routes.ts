import { allowlistRoutes } from "./allowlist/routes.ts";
import { apiKeyRoutes } from "./api-keys/routes.ts";
import { auditRoutes } from "./audit/routes.ts";
import { channelRoutes } from "./channels/routes.ts";
import { deliveryRoutes } from "./deliveries/routes.ts";
import { entitlementRoutes } from "./entitlements/routes.ts";
import { eventRoutes } from "./events/routes.ts";
import { invitationRoutes } from "./invitations/routes.ts";
import { memberRoutes } from "./members/routes.ts";
import { mfaRoutes } from "./mfa/routes.ts";
import { operatorRoutes } from "./operator/routes.ts";
import { preferenceRoutes } from "./preferences/routes.ts";
import { profileRoutes } from "./profile/routes.ts";
import { recoveryRoutes } from "./recovery/routes.ts";
import type { Route } from "./route.ts";
import { ruleRoutes } from "./rules/routes.ts";
import { settingsRoutes } from "./settings/routes.ts";
import { signInRoutes } from "./sign-in/routes.ts";
import { ssoRoutes } from "./sso/routes.ts";
import { systemRoutes } from "./system/routes.ts";
import { verifyRoutes } from "./verify/routes.ts";

export const routes: Route[] = [
  ...profileRoutes,
  ...mfaRoutes,
  ...signInRoutes,
  ...recoveryRoutes,
  ...ssoRoutes,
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
  ...verifyRoutes,
  ...operatorRoutes,
  ...systemRoutes,
];
