import type { Contract } from "../http/operation.ts";
import { mfaContract } from "./account/credentials/mfa/contract.ts";
import { emailContract } from "./account/email/contract.ts";
import { passkeyContract } from "./account/passkeys/contract.ts";
import { preferenceContract } from "./account/preferences/contract.ts";
import { profileContract } from "./account/profile/contract.ts";
import { recoveryContract } from "./account/recovery/contract.ts";
import { signInContract } from "./account/sign-in/contract.ts";
import { domainContract } from "./directory/domains/contract.ts";
import { groupContract } from "./directory/scim/contract.ts";
import { ssoContract } from "./directory/sso/contract.ts";
import { channelContract } from "./notifications/channels/contract.ts";
import { deliveryContract } from "./notifications/deliveries/contract.ts";
import { eventContract } from "./notifications/events/contract.ts";
import { ruleContract } from "./notifications/rules/contract.ts";
import { operatorContract } from "./operator/customers/contract.ts";
import { systemContract } from "./operator/health/contract.ts";
import { importContract } from "./operator/import/contract.ts";
import { allowlistContract } from "./organization/allowlist/contract.ts";
import { apiKeyContract } from "./organization/api-keys/contract.ts";
import { auditContract } from "./organization/audit/contract.ts";
import { entitlementContract } from "./organization/entitlements/contract.ts";
import { invitationContract } from "./organization/invitations/contract.ts";
import { memberContract } from "./organization/members/contract.ts";
import { settingsContract } from "./organization/settings/contract.ts";
import { appContract } from "./product/apps/contract.ts";
import { lifecycleContract } from "./product/lifecycle/contract.ts";
import { lookupContract } from "./product/lookups/contract.ts";
import { signUpContract } from "./product/sign-up/contract.ts";
import { verifyContract } from "./product/verify/contract.ts";

/** The whole API by topic. The OpenAPI document, the typed client and the route tests all derive from it. */
export const contracts = {
  Profile: profileContract,
  MFA: mfaContract,
  Passkeys: passkeyContract,
  "Sign-in": signInContract,
  Recovery: recoveryContract,
  Email: emailContract,
  "Sign-up": signUpContract,
  "Single sign-on": { ...ssoContract, ...domainContract },
  "API keys": apiKeyContract,
  Preferences: preferenceContract,
  Settings: settingsContract,
  "IP allowlist": allowlistContract,
  Organization: entitlementContract,
  Members: { ...memberContract, ...groupContract },
  Invitations: invitationContract,
  "Audit log": auditContract,
  Channels: channelContract,
  Rules: ruleContract,
  Events: eventContract,
  Deliveries: deliveryContract,
  Verify: verifyContract,
  Backend: lookupContract,
  Lifecycle: lifecycleContract,
  Operator: { ...operatorContract, ...appContract, ...importContract },
  System: systemContract,
} satisfies Record<string, Contract>;
