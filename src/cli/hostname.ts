// With its output piped, Wrangler takes a hostname from whatever has it. So it is given none, and this attaches it.
import { type Cloudflare, CloudflareError, isForbidden } from "./cloudflare.ts";
import { hostnameOf, isOnWorkersDev } from "./environments.ts";
import { UserError } from "./project.ts";
import type { Target } from "./target.ts";
import { NO_SUBDOMAIN } from "./wrangler.ts";

const WORKERS = "/accounts/{account}/workers";
const NO_SUBDOMAIN_CODES = [10007, 10063];
const DNS_CONFLICT_CODE = 100117;

/** What attaching a hostname would displace. */
type Holder = { worker: string } | "dns" | undefined;

/** Refuses a `public_url` that cannot be this deployment's. It changes nothing. */
export async function checkHostname(
  cloudflare: Cloudflare,
  target: Target,
  { takeHostname }: { takeHostname: boolean },
): Promise<void> {
  await checkSubdomain(cloudflare, target);
  if (!isOnWorkersDev(target.settings) && !takeHostname)
    requireFree(target, await holderOf(cloudflare, target));
}

/** Makes the hostname the API Worker's one custom domain. */
export async function attachHostname(
  cloudflare: Cloudflare,
  target: Target,
  { takeHostname }: { takeHostname: boolean },
): Promise<void> {
  if (isOnWorkersDev(target.settings)) return;
  const hostname = hostnameOf(target.settings);
  const holder = takeHostname ? undefined : await holderOf(cloudflare, target);
  requireFree(target, holder);
  try {
    // Without the overrides, Cloudflare itself refuses whatever has come since the check.
    await cloudflare.call(`PUT ${WORKERS}/scripts/${target.name}/domains/records`, {
      origins: [{ hostname }],
      override_scope: true,
      override_existing_origin: takeHostname || holder !== undefined,
      override_existing_dns_record: takeHostname,
    });
  } catch (error) {
    if (!(error instanceof CloudflareError && error.code === DNS_CONFLICT_CODE)) throw error;
    throw new UserError(
      `${hostname} has a DNS record that Cloudflare would not replace. Delete the record, or choose another "public_url", and run this again.`,
    );
  }
  console.log(`Hostname ${hostname}: attached`);
}

function requireFree({ name, settings }: Target, holder: Holder): void {
  if (holder === undefined || (holder !== "dns" && holder.worker === name)) return;
  const user = holder === "dns" ? "a DNS record" : `the Worker ${holder.worker}`;
  throw new UserError(
    `${hostnameOf(settings)} is in use by ${user}, and was left as it is. Choose another "public_url", or add --take-hostname to replace what answers there.`,
  );
}

async function checkSubdomain(cloudflare: Cloudflare, { name, settings }: Target): Promise<void> {
  const found = await cloudflare.call<{ subdomain: string }>(`GET ${WORKERS}/subdomain`).catch((error) => {
    if (NO_SUBDOMAIN_CODES.includes(error.code)) throw new UserError(NO_SUBDOMAIN);
    return unlessForbidden(error);
  });
  if (found && isOnWorkersDev(settings) && hostnameOf(settings).split(".")[1] !== found.subdomain)
    throw new UserError(
      `In this account the Worker would be at https://${name}.${found.subdomain}.workers.dev. Correct "public_url", or "account_id".`,
    );
}

/** Asks for a preview of attaching the hostname, which needs no permission beyond a deploy's. */
async function holderOf(cloudflare: Cloudflare, target: Target): Promise<Holder> {
  const hostname = hostnameOf(target.settings);
  const preview = await cloudflare
    .call<{ updated: { id: string; modified: boolean }[]; conflicting: unknown[] }>(
      `POST ${WORKERS}/scripts/${target.name}/domains/changeset?replace_state=true`,
      [{ hostname }],
    )
    .catch((error) => (error.status === 404 || error.code === 10007 ? undefined : Promise.reject(error)));
  if (!preview) return holderBeforeFirstDeploy(cloudflare, hostname);
  const domain = preview.updated.find(({ modified }) => modified);
  if (!domain) return preview.conflicting.length > 0 ? "dns" : undefined;
  const { service } = await cloudflare.call<{ service: string }>(
    `GET ${WORKERS}/domains/records/${domain.id}`,
  );
  return { worker: service };
}

/** There is no preview for a Worker that does not exist, so this looks at what the credentials may read. */
async function holderBeforeFirstDeploy(cloudflare: Cloudflare, hostname: string): Promise<Holder> {
  const list = async <Item>(path: string) =>
    (await cloudflare.call<Item[]>(`GET ${path}`).catch(unlessForbidden)) ?? [];
  const domains = await list<{ hostname: string; service: string }>(
    `${WORKERS}/domains?hostname=${hostname}`,
  );
  const domain = domains.find((candidate) => candidate.hostname === hostname);
  if (domain) return { worker: domain.service };

  for (const labels = hostname.split("."); labels.length > 1; labels.shift()) {
    const [zone] = await list<{ id: string }>(`/zones?name=${labels.join(".")}&account.id={account}`);
    if (!zone) continue;
    const records = await list<{ type: string }>(`/zones/${zone.id}/dns_records?name=${hostname}`);
    return records.some(({ type }) => ["A", "AAAA", "CNAME"].includes(type)) ? "dns" : undefined;
  }
}

function unlessForbidden(error: unknown): undefined {
  if (!isForbidden(error)) throw error;
}
