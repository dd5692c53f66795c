import { expect, test } from "vitest";
import { tally } from "../../support/gate.ts";
import { CLIENT } from "../../support/identity-provider.ts";
import { startWorld } from "../../support/world.ts";

const { gate, provider, resolver } = await startWorld();
const DOMAINS = "/api/settings/domains";
const startWith = (email) => gate.anyone.post("/api/auth/sso/start", { email });

async function claimed(domain) {
  const org = await gate.org();
  await org.ok("PUT /api/settings/sso", {
    issuer: provider.issuer,
    ...CLIENT,
    domains: [domain],
    default_roles: ["viewer"],
  });
  const claim = await org.ok(`POST ${DOMAINS}`, { domain });
  return { org, claim, prove: () => org.post(`${DOMAINS}/${claim.id}/verify`) };
}

test("an email finds the provider while its domain is proved, and not while it is only listed or claimed", async () => {
  const { org, claim, prove } = await claimed("@Bücher.example");
  const email = "reader@bücher.example";
  expect([(await prove()).code, (await startWith(email)).code]).toEqual(["dns_record_missing", "not_found"]);
  resolver.publish(claim);
  expect((await prove()).data.proved_at).not.toBeNull();

  const started = await startWith(email);
  expect(new URL(started.data.url).searchParams.get("login_hint")).toBe("reader@xn--bcher-kva.example");
  provider.accounts.reader = { email, email_verified: true };
  const { token } = await provider.roundTrip(gate.anyone, started, "reader");
  expect((await gate.as(token).ok("GET /api/auth/me")).organization.id).toBe(org.id);
  expect((await startWith("reader@sub.bücher.example")).code).toBe("not_found");
  await org.ok(`DELETE ${DOMAINS}/${claim.id}`);
  expect((await startWith(email)).code).toBe("not_found");
});

test("a record counts when it is split, unquoted or at the domain itself, and not when it is longer", async () => {
  const { claim, prove } = await claimed("forms.example");
  const { record_value: value, record_name: name } = claim;
  for (const [at, data, status] of [
    [name, `"${value}x"`, 409],
    [name, `"${value.slice(0, 9)}" "${value.slice(9)}"`, 200],
    [name, value, 200],
    ["forms.example", `"${value}"`, 200],
  ]) {
    resolver.records[at] = ['"v=spf1 -all"', data];
    expect((await prove()).status, data).toBe(status);
    delete resolver.records[at];
  }
  resolver.records[name] = 2;
  expect((await prove()).code).toBe("dns_unavailable");
});

test("a domain belongs to one organization, also in a race, and moves once that one's record is gone", async () => {
  const rivals = [await claimed("contested.example"), await claimed("contested.example")];
  for (const { claim } of rivals) resolver.publish(claim);
  const answers = await Promise.all(rivals.map(({ prove }) => prove()));
  expect(tally(answers)).toEqual({ 200: 1, 409: 1 });
  const [holder, other] = answers[0].status === 200 ? rivals : rivals.toReversed();
  expect((await other.prove()).code).toBe("domain_taken");

  delete resolver.records[other.claim.record_name];
  resolver.publish(other.claim);
  expect((await other.prove()).status).toBe(200);
  expect(await holder.org.ok(`GET ${DOMAINS}`)).toMatchObject([{ proved_at: null }]);
  expect(await holder.org.ok("GET /api/audit-logs?action=domain.lapsed")).toMatchObject([{ ip: null }]);
});

test("a claim needs the plan's feature, and is made once", async () => {
  const { org } = await claimed("twice.example");
  expect((await org.post(DOMAINS, { domain: "TWICE.example." })).code).toBe("already_exists");
  expect((await (await gate.org({ plan: "free" })).post(DOMAINS, { domain: "free.example" })).code).toBe(
    "feature_not_in_plan",
  );
});
