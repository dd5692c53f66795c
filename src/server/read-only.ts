// A body may carry the read-only fields of a GET's answer, and its schema drops them. This tells such an
// echo from an attempt to change one, which must not be answered with a 200.
import type { Exchange, Route } from "../core/route.ts";
import { redirectUri } from "../features/directory/oidc/relying-party.ts";
import { routes } from "../features/routes.ts";
import { ApiError, fieldErrors } from "../http/errors.ts";
import { email } from "../http/fields.ts";
import { methodAndPath, type Operation } from "../http/operation.ts";
import type { Page } from "../http/paging.ts";
import { isRecord, sameJson } from "../runtime/collections.ts";

type Fields = Record<string, unknown>;
type Update = Exchange & { params: unknown; body: unknown };

const BY_OPERATOR = "Only the operator of this service can change it.";
const IN_PATH = "It is taken from the path.";
const REGENERATE = "POST to the key's /regenerate for a new secret.";

/** Where a field is changed instead. */
const ELSEWHERE: Record<string, string> = {
  email: "Members change their own at POST /api/user/email.",
  roles: "Change roles at PUT /api/members/{id}.",
  display_name: "Members change their own at PUT /api/user/profile.",
  mfa_enabled: "Members enrol at POST /api/user/mfa/enable. Turn it off at POST /api/members/{id}/mfa/reset.",
  sso_linked: "A single sign-on links it, and DELETE /api/members/{id}/sso unlinks it.",
  suspended: "POST to the member's /suspend or /reactivate.",
  slug: "A slug never changes, since sign-ins name it.",
  plan: BY_OPERATOR,
  feature_flags: BY_OPERATOR,
  features: "Send feature_flags or plan instead.",
  limits: "Send limit_overrides or plan instead.",
  secret: REGENERATE,
  prefix: REGENERATE,
  previous_secret_expires_at: "Send grace_period_minutes to the key's /regenerate.",
  user_id: "Create a new key as its owner instead.",
  user_email: "Create a new key as its owner instead.",
  signing_secret: "POST /api/notifications/channels/{id}/rotate-secret makes a new one.",
  disabled_reason: "Send enabled instead.",
  metadata: "Send metadata_url or metadata_xml instead.",
  proven: "Sign in through the connection to prove it.",
  redirect_uri: "It follows from the deployment's PUBLIC_URL.",
  cidr: "Add the new range, and remove this one.",
  key: IN_PATH,
  workspace: IN_PATH,
};

/** The GET that shows an update's fields, where its path is another. */
const SHOWN_AT: Record<string, string> = {
  "/api/settings": "/api/settings/all",
  "/api/settings/ip-whitelist/toggle": "/api/settings/ip-whitelist/status",
};

/** Times that move by themselves. Nobody types one, so a body that has one is an echo. */
const STAMP = /^(?:updated|last_\w+)_at$/;
/** These hardly ever change, so even in an echo another value is an edit. */
const LASTING = ["email", "slug", "cidr"];

/** `sent` is the body as it arrived, and `call.body` what the schema left of it. */
export async function refuseReadOnlyChanges(
  call: Update,
  operation: Operation,
  sent: unknown,
): Promise<void> {
  const { body } = call;
  if (operation.acceptsText || !isRecord(sent) || !isRecord(body)) return;
  const dropped = Object.keys(sent).filter((name) => !Object.hasOwn(body, name));
  const isEcho = looksEchoed(dropped);
  const suspects = isEcho ? dropped.filter((name) => LASTING.includes(name)) : dropped;
  if (suspects.length === 0) return;

  const present: Fields = {
    redirect_uri: redirectUri(call),
    ...Object(call.params),
    ...(await readPresent(call, operation)),
  };
  // Another record's answer, used as a template.
  if (isEcho && "id" in sent && sent.id !== present.id) return;
  const changed = suspects.filter((name) => !isPresentValue(name, sent[name], present));
  if (changed.length === 0) return;
  throw fieldErrors(
    changed.map((field) => ({
      field,
      message: `This cannot be changed here. ${ELSEWHERE[field] ?? "The service sets it. Leave it out."}`,
    })),
  );
}

/** By the read-only fields that a body has. A client may have taken some of them out. */
function looksEchoed(names: string[]): boolean {
  if (names.some((name) => STAMP.test(name))) return true;
  if (names.includes("created_at")) return names.length >= 2;
  return names.length >= 3 && (names.includes("id") || names.includes("organization_id"));
}

/** What the caller would read there. Whoever may write a thing may read it. */
async function readPresent(call: Update, operation: Operation): Promise<Fields | undefined> {
  const { method, path } = methodAndPath(operation);
  const get = (at: string) => routes.find((route) => route.operation.route === `GET ${at}`);
  const { id } = Object(call.params);
  const one = get(SHOWN_AT[path] ?? path);
  if (method === "POST" && !SHOWN_AT[path]) return undefined;
  if (!one) return id && findInPages(call, get(path.replace(/\/\{id\}$/, "")), id);
  try {
    return Object(await one.handle(call));
  } catch (error) {
    // A PUT by name creates what is not there yet.
    if (!id && error instanceof ApiError && error.code === "not_found") return undefined;
    throw error;
  }
}

async function findInPages(call: Update, list: Route | undefined, id: string): Promise<Fields> {
  for (let cursor: string | null | undefined; list && cursor !== null; ) {
    const asked = { ...call, query: { limit: 200, cursor } };
    const listed = (await list.handle(asked)) as Page<Fields> | Fields[];
    const page = Array.isArray(listed) ? { items: listed, next: null } : listed;
    const item = page.items.find((shown) => shown.id === id);
    if (item) return item;
    cursor = page.next;
  }
  throw new ApiError("not_found");
}

function isPresentValue(name: string, value: unknown, present: Fields): boolean {
  if (name.endsWith("email") && value) return email.safeParse(value).data === present[name];
  // A secret is not kept, but its start is.
  if (name === "secret" && value) return String(value).startsWith(String(present.prefix));
  // Enabling a channel clears the reason.
  return (name === "disabled_reason" && value === null) || agrees(value, present[name]);
}

/** Whatever the case of a word or the order of a list. Of named values, some may be left out. */
function agrees(value: unknown, present: unknown): boolean {
  if (present === undefined) return value === null || sameJson(value, []);
  if (isRecord(value) && isRecord(present))
    return Object.keys(value).every((key) => agrees(value[key], present[key]));
  const spelled = (item: unknown) =>
    [item]
      .flat()
      .map((part) => JSON.stringify(part).replaceAll('"', "").trim().toLowerCase())
      .sort();
  return sameJson(spelled(value), spelled(present));
}
