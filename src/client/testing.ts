// Stands in for Gatehouse in a product's own tests. It runs in memory, and knows nothing of your catalog.
import type {
  Answer,
  BackendBinding,
  Entitlements,
  Grant,
  MemberWithPreferences,
  Publication,
  Verdict,
} from "./binding.ts";
import { ACCESS_COOKIE } from "./cookies.ts";
import { toBase64 } from "./encoding.ts";
import { newId, newMember, newOrganization } from "./fake-directory.ts";
import { type LifecycleEvent, signingKey } from "./lifecycle.ts";
import type { ErrorCode } from "./operations.ts";

export interface FakeCredential {
  token: string;
  /** What `verify` answers. Change it to change that. */
  grant: Grant;
  /** What a request with it sends. */
  headers: Record<string, string>;
  revoke(): void;
}

export interface FakeGatehouse extends BackendBinding {
  /** A new API key, of `org_test` and with no scopes unless you say otherwise. */
  key(grant?: Partial<Grant>): FakeCredential;
  /** Likewise a signed-in browser, on the product's own pages. */
  signIn(grant?: Partial<Grant>): FakeCredential;
  /** By id. A credential's organization is added with it. */
  organizations: Map<string, Entitlements>;
  /** Adds a member, or changes the one with this id. A credential's owner is added with it. */
  setMember(member: Partial<MemberWithPreferences>): MemberWithPreferences;
  /** What has been published, oldest first. */
  events: Publication[];
  /** While true, every call is answered 503. */
  down: boolean;
}

export function createFakeGatehouse(): FakeGatehouse {
  const grants = new Map<string, Grant>();
  const members = new Map<string, MemberWithPreferences>();
  const slugs = new Set<string>();
  const receipts = new Map<string, string>();

  const memberOf = (organizationId: string, userId: string) => members.get(`${organizationId} ${userId}`);

  function issue(
    given: Partial<Grant>,
    headersOf: (token: string) => Record<string, string>,
  ): FakeCredential {
    const { organization_id = "org_test", scopes = [] } = given;
    const { features = [], limits = {} } = { ...fake.organizations.get(organization_id), ...given };
    if (!fake.organizations.has(organization_id))
      fake.organizations.set(organization_id, { plan: "test", suspended: false, features, limits });
    const included = new Set(scopes.flatMap((scope) => [scope, scope.replace(/:write$/, ":read")]));
    const grant = {
      user_id: "usr_test",
      key_id: null,
      roles: [],
      ...given,
      organization_id,
      features,
      limits,
      scopes: [...included],
    };
    const token = newId("fake");
    grants.set(token, grant);
    if (grant.user_id && !memberOf(organization_id, grant.user_id))
      fake.setMember({ id: grant.user_id, organization_id, roles: grant.roles });
    return { token, grant, headers: headersOf(token), revoke: () => void grants.delete(token) };
  }

  function judge(grant: Grant | undefined, scopes: string[], features: string[]): Verdict {
    const refuse = (status: number, code: ErrorCode, message: string) => ({
      valid: false as const,
      status,
      code,
      message,
    });
    if (!grant) return refuse(401, "invalid_credential", "The credential is unknown or revoked.");
    if (fake.organizations.get(grant.organization_id)?.suspended)
      return refuse(403, "organization_suspended", "The organization is suspended.");
    const scope = scopes.find((name) => !grant.scopes.includes(name));
    if (scope !== undefined && !grant.scopes.includes("admin:organization"))
      return refuse(
        403,
        grant.key_id ? "insufficient_scope" : "insufficient_role",
        `This needs the scope ${scope}.`,
      );
    const feature = features.find((name) => !grant.features.includes(name));
    if (feature !== undefined)
      return refuse(403, "feature_not_in_plan", `The plan does not include ${feature}.`);
    return { valid: true, ...grant };
  }

  /** Undefined stands for what is not there. */
  async function answer<Data>(work: () => Data | undefined): Promise<Answer<Data>> {
    if (fake.down) return failure(503, "storage_unavailable", "The fake is down.");
    const data = work();
    return data === undefined
      ? failure(404, "not_found", "The fake has no such thing.")
      : { data: structuredClone(data) };
  }

  const fake: FakeGatehouse = {
    organizations: new Map(),
    events: [],
    down: false,
    setMember(given) {
      const member = newMember({
        ...memberOf(given.organization_id ?? "org_test", given.id ?? ""),
        ...given,
      });
      if (!fake.organizations.has(member.organization_id))
        fake.organizations.set(member.organization_id, {
          plan: "test",
          suspended: false,
          features: [],
          limits: {},
        });
      members.set(`${member.organization_id} ${member.id}`, member);
      return member;
    },
    key: (grant) =>
      issue({ key_id: newId("key"), ...grant }, (token) => ({ authorization: `Bearer ${token}` })),
    signIn: (grant = {}) =>
      issue(grant, (token) => ({
        cookie: `__Host-${ACCESS_COOKIE}=${token}`,
        "sec-fetch-site": "same-origin",
      })),

    verify: ({ token, scopes, features }) =>
      answer(() => judge(grants.get(token), namesIn(scopes), namesIn(features))),
    entitlements: (organizationId) => answer(() => fake.organizations.get(organizationId)),
    member: (organizationId, userId) => answer(() => memberOf(organizationId, userId)),
    async members(organizationId, { email, limit, cursor } = {}) {
      const all = [...members.values()]
        .filter((member) => member.organization_id === organizationId && (!email || member.email === email))
        .map(({ preferences, ...member }) => member);
      const start = Number(cursor ?? 0);
      const end = start + Number(limit ?? 50);
      const page = await answer(() =>
        fake.organizations.has(organizationId) ? all.slice(start, end) : undefined,
      );
      return page.error ? page : { ...page, meta: { next_cursor: end < all.length ? String(end) : null } };
    },
    async createOrganization(wanted) {
      if (!fake.down && slugs.has(wanted.slug)) return failure(409, "already_exists", "The slug is taken.");
      return answer(() => {
        const organization = newOrganization(wanted);
        const { id: organization_id, plan, suspended, features, limits } = organization;
        slugs.add(wanted.slug);
        fake.organizations.set(organization_id, { plan, suspended, features, limits });
        const { email, display_name } = wanted.admin;
        const {
          preferences,
          mfa_enabled,
          suspended: _,
          sso_linked,
          created_at,
          ...user
        } = fake.setMember({
          organization_id,
          email,
          display_name,
          roles: ["admin"],
        });
        const key = fake.key({
          organization_id,
          user_id: user.id,
          roles: user.roles,
          scopes: ["admin:organization"],
        });
        return { organization, user, api_key: key.token };
      });
    },
    publish: (event, { idempotencyKey } = {}) =>
      answer(() => {
        if (!fake.organizations.has(event.organization_id)) return undefined;
        const key = `${event.organization_id} ${idempotencyKey || crypto.randomUUID()}`;
        const id = receipts.get(key) ?? newId("evt");
        if (!receipts.has(key)) fake.events.push(structuredClone(event));
        receipts.set(key, id);
        return { id, delivery_ids: [] };
      }),
  };
  return fake;
}

/** Its type, and as much of the rest as a test cares about. */
type Sketch<Event> = Event extends LifecycleEvent
  ? Pick<Event, "type"> & Partial<Omit<Event, "data"> & { data: Partial<Event["data"]> }>
  : never;

/** The method, headers and body of a lifecycle webhook, signed with your secret. */
export async function lifecycleRequest(
  event: Sketch<LifecycleEvent>,
  secret: string,
): Promise<{ method: "POST"; headers: Record<string, string>; body: string }> {
  const whole = {
    id: newId("evt"),
    timestamp: new Date().toISOString(),
    organization_id: "org_test",
    data: {},
    ...event,
  };
  const body = JSON.stringify(whole);
  const seconds = String(Math.floor(Date.now() / 1000));
  const signed = new TextEncoder().encode(`${whole.id}.${seconds}.${body}`);
  const signature = toBase64(await crypto.subtle.sign("HMAC", await signingKey(secret), signed));
  const headers = {
    "content-type": "application/json",
    "webhook-id": whole.id,
    "webhook-timestamp": seconds,
    "webhook-signature": `v1,${signature}`,
  };
  return { method: "POST", headers, body };
}

function namesIn(names: unknown): string[] {
  return [names ?? []].flat().flatMap((name) =>
    String(name)
      .trim()
      .split(/[\s,]+/),
  );
}

function failure(status: number, code: ErrorCode, message: string): Answer<never> {
  return { error: { status, code, message, request_id: newId("req") } };
}
