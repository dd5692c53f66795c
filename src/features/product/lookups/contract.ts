import { z } from "zod";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";
import { paging } from "../../../http/paging.ts";
import { preferenceContract } from "../../account/preferences/contract.ts";
import { Profile } from "../../account/profile/contract.ts";
import { operatorContract } from "../../operator/customers/contract.ts";
import { Member } from "../../organization/members/contract.ts";

export const MemberProfile = z.object({ ...Member.shape, ...Profile.shape }).meta({ id: "MemberProfile" });

export const lookupContract = {
  createCustomer: operation({
    ...operatorContract.createOrganization,
    route: "POST /api/organizations",
    description: "For a sign-up in the product itself. Without a password, the admin is invited by mail.",
    access: "service",
  }),
  lookUpMembers: operation({
    route: "GET /api/organizations/{id}/members",
    summary: "List any organization's members, oldest first",
    access: "service",
    params: field.byId("org"),
    query: z.strictObject({ email: field.unlessBlank(field.email), ...paging }),
    response: MemberProfile,
    paged: true,
  }),
  lookUpMember: operation({
    route: "GET /api/organizations/{id}/members/{user_id}",
    summary: "Read any organization's member, with their preferences",
    access: "service",
    params: z.object({ id: field.id("org"), user_id: field.id("usr") }),
    response: MemberProfile.extend({ preferences: preferenceContract.listPreferences.response }),
  }),
};
