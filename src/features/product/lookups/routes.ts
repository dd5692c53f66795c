import { implement, type Route } from "../../../core/route.ts";
import { createOrganization } from "../../operator/customers/customers.ts";
import { lookupContract } from "./contract.ts";
import { lookUpMember, lookUpMembers } from "./members.ts";

export const lookupRoutes: Route[] = implement(lookupContract, {
  createCustomer: (call) => createOrganization(call, { type: "service" }, call.body),
  lookUpMembers: (call) => lookUpMembers(call, call.params.id, call.query),
  lookUpMember: (call) => lookUpMember(call, call.params),
});
