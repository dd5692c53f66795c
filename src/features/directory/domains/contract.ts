import { z } from "zod";
import * as field from "../../../http/fields.ts";
import { operation } from "../../../http/operation.ts";

export const Domain = z
  .object({
    id: field.id("dom"),
    domain: field.shown("example.com"),
    record_name: field.shown("_domain-proof.example.com").describe("Where the TXT record goes."),
    record_value: field.shown("domain-proof=6kq3v8x2m9t4b7n5r1hzje0cwa"),
    proved_at: field.time.nullable(),
  })
  .meta({ id: "Domain" });

export const domainContract = {
  listDomains: operation({
    route: "GET /api/settings/domains",
    summary: "List the domains that the organization has claimed",
    access: "settings:read",
    response: z.array(Domain),
  }),
  claimDomain: operation({
    route: "POST /api/settings/domains",
    summary: "Claim a domain",
    description: "The answer has the DNS record that proves it. A claim alone does nothing.",
    access: "admin:organization",
    body: field.input({ domain: field.domain }),
    example: { domain: "example.com" },
    status: [201],
    response: Domain,
    errors: ["feature_not_in_plan", "already_exists", "limit_reached"],
  }),
  proveDomain: operation({
    route: "POST /api/settings/domains/{id}/verify",
    summary: "Look for a domain's DNS record",
    description: "Once it is found, an email at the domain is enough to start a single sign-on.",
    access: "admin:organization",
    params: field.byId("dom"),
    response: Domain,
    errors: ["feature_not_in_plan", "dns_record_missing", "domain_taken", "dns_unavailable"],
  }),
  removeDomain: operation({
    route: "DELETE /api/settings/domains/{id}",
    summary: "Give up a domain",
    access: "admin:organization",
    params: field.byId("dom"),
  }),
};
