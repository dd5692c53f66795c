import type { Contract } from "../http/operation.ts";
import { allowlistContract } from "./allowlist/contract.ts";
import { apiKeyContract } from "./api-keys/contract.ts";
import { auditContract } from "./audit/contract.ts";
import { channelContract } from "./channels/contract.ts";
import { deliveryContract } from "./deliveries/contract.ts";
import { entitlementContract } from "./entitlements/contract.ts";
import { eventContract } from "./events/contract.ts";
import { invitationContract } from "./invitations/contract.ts";
import { memberContract } from "./members/contract.ts";
import { mfaContract } from "./mfa/contract.ts";
import { operatorContract } from "./operator/contract.ts";
import { preferenceContract } from "./preferences/contract.ts";
import { profileContract } from "./profile/contract.ts";
import { recoveryContract } from "./recovery/contract.ts";
import { ruleContract } from "./rules/contract.ts";
import { settingsContract } from "./settings/contract.ts";
import { signInContract } from "./sign-in/contract.ts";
import { ssoContract } from "./sso/contract.ts";
import { systemContract } from "./system/contract.ts";
import { verifyContract, verifyOwn } from "./verify/contract.ts";

/** The whole API by topic. The OpenAPI document, the typed client and the route tests all derive from it. */
export const contracts = {
  Profile: profileContract,
  MFA: mfaContract,
  "Sign-in": signInContract,
  Recovery: recoveryContract,
  "Single sign-on": ssoContract,
  "API keys": apiKeyContract,
  Preferences: preferenceContract,
  Settings: settingsContract,
  "IP allowlist": allowlistContract,
  Organization: entitlementContract,
  Members: memberContract,
  Invitations: invitationContract,
  "Audit log": auditContract,
  Channels: channelContract,
  Rules: ruleContract,
  Events: eventContract,
  Deliveries: deliveryContract,
  Verify: { verifyOwn, ...verifyContract },
  Operator: operatorContract,
  System: systemContract,
} satisfies Record<string, Contract>;
