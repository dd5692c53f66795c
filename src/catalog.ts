/** What belongs to the adopter's product. `gatehouse.config.json` replaces any of these at build time. */
export interface Catalog {
  product_name: string;
  /** Carries an API key, as an alternative to `Authorization: Bearer`. */
  api_key_header: string;
  /** The product's own scopes, with a description of each. `x:write` includes `x:read`. */
  scopes: Record<string, string>;
  /** Roles besides `admin`, which always exists and may do everything. */
  roles: Record<string, { description: string; scopes: string[] }>;
  plans: Record<string, Plan>;
  /** Tiers that a plan or a key can name: each key may make `limit` verify calls in `period` seconds. */
  rate_limits: Record<string, { limit: number; period: 10 | 60 }>;
  /** Flags that every organization has until the operator sets its own. */
  feature_flags: Record<string, boolean>;
  /** The events that the product publishes, with a description of each. */
  events: Record<string, string>;
  /** The product's OpenID Connect clients, by client id. */
  apps: Record<string, App>;
  brand: Brand;
  /** Where set, anyone may make an organization, which starts on this plan. */
  sign_up: { plan: string } | null;
  /** Where the product hears of changes to members, keys and organizations. */
  lifecycle_url: string | null;
  /** How the API keys that were imported from an earlier system begin. */
  old_key_prefixes: string[];
}

export const planLimits = ["max_members", "max_api_keys"] as const;
/** The limits that Gatehouse enforces itself. A plan may name them directly, or in its `limits`. */
export type PlanLimit = (typeof planLimits)[number];

export interface Plan extends Partial<Record<PlanLimit, number>> {
  features: string[];
  limits: Record<string, number>;
  /** The room for an organization's events and logs. */
  storage_mb?: number;
  rate_limit?: string;
}

export interface App {
  redirect_uris: string[];
  post_logout_redirect_uris: string[];
  /** In hex. An app without a secret is a public client. */
  secret_sha256?: string;
}

export interface Brand {
  /** An https URL, or a path on Gatehouse's own host. */
  logo?: string;
  /** As `#rrggbb`. */
  color?: string;
  product_url?: string;
  support_url?: string;
  terms_url?: string;
}

const everyMember = [
  "profile:write",
  "api_keys:write",
  "settings:read",
  "members:read",
  "notifications:read",
];

export const defaultCatalog: Catalog = {
  product_name: "Gatehouse",
  api_key_header: "X-Planasonix-Api-Key",
  scopes: {
    "pipelines:read": "Read pipelines and their runs",
    "pipelines:write": "Create, change and delete pipelines",
    "pipelines:run": "Start and cancel runs",
    "connections:read": "Read connections",
    "connections:write": "Create, change and delete connections",
  },
  roles: {
    pipeline_editor: {
      description: "Builds and runs pipelines",
      scopes: [...everyMember, "events:publish", "pipelines:write", "pipelines:run", "connections:write"],
    },
    viewer: {
      description: "Reads pipelines and settings",
      scopes: [...everyMember, "pipelines:read", "connections:read"],
    },
  },
  plans: {
    free: {
      features: [],
      limits: { max_pipelines: 5, max_connections: 3, max_concurrent_runs: 1, max_agent_count: 0 },
      storage_mb: 50,
    },
    team: {
      features: ["lineage", "git_integration"],
      limits: { max_pipelines: 100, max_connections: 50, max_concurrent_runs: 10, max_agent_count: 5 },
      storage_mb: 500,
    },
    enterprise: {
      features: ["lineage", "git_integration", "pipeline_agents", "sso"],
      limits: { max_pipelines: 500, max_connections: 200, max_concurrent_runs: 25, max_agent_count: 50 },
      storage_mb: 2000,
    },
  },
  rate_limits: {},
  apps: {},
  brand: {},
  sign_up: null,
  lifecycle_url: null,
  old_key_prefixes: [],
  feature_flags: {},
  events: {
    "pipeline.run.failed": "A pipeline run ended with an error",
    "pipeline.run.succeeded": "A pipeline run finished",
    "connection.failed": "A connection stopped working",
    "dlq.threshold_exceeded": "A dead-letter queue grew past a threshold",
  },
};

declare const GATEHOUSE_CATALOG: Partial<Catalog> | undefined;

export const catalog: Catalog = catalogWith(
  typeof GATEHOUSE_CATALOG === "undefined" ? {} : GATEHOUSE_CATALOG,
);

export function catalogWith(own: Partial<Catalog>): Catalog {
  const merged = { ...defaultCatalog, ...(own.scopes && defaultsBeside(own.scopes)), ...own };
  const plans = Object.entries(merged.plans).map(([name, plan]) => {
    const direct = planLimits.flatMap((limit) => (plan[limit] === undefined ? [] : [[limit, plan[limit]]]));
    return [name, { ...plan, limits: { ...Object.fromEntries(direct), ...plan.limits } }];
  });
  return { ...merged, plans: Object.fromEntries(plans) };
}

function hasDefaultScopes(scopes: Catalog["scopes"]): boolean {
  return Object.keys(defaultCatalog.scopes).every((scope) => scope in scopes);
}

/** What is left of the defaults beside another product's scopes. Members may hold the roles, so their names stay. */
function defaultsBeside(scopes: Catalog["scopes"]): Partial<Catalog> {
  if (hasDefaultScopes(scopes)) return {};
  const kept = (role: string) =>
    (defaultCatalog.roles[role]?.scopes ?? []).flatMap((scope) => {
      if (scope in scopes || !(scope in defaultCatalog.scopes)) return scope;
      const read = scope.replace(/:write$/, ":read");
      return read in scopes ? read : [];
    });
  const roles = {
    pipeline_editor: { description: "Publishes events", scopes: kept("pipeline_editor") },
    viewer: { description: "Reads settings", scopes: kept("viewer") },
  };
  return { roles, events: {} };
}

/** Whether a catalog is of an adopter's product, whose customers should see nothing of the default one. */
export function isAdopted({ product_name, scopes }: Catalog): boolean {
  return product_name !== defaultCatalog.product_name || !hasDefaultScopes(scopes);
}

export function hasBrand({ brand }: Catalog): boolean {
  return Object.keys(brand).length > 0;
}

/** How API keys begin where `KEY_PREFIX` does not say. Without a brand it stays, since programs may look for it. */
export function defaultKeyPrefix(of: Catalog): string {
  const { product_name, scopes } = of;
  if (hasDefaultScopes(scopes) || !hasBrand(of)) return "plnx_live_";
  const [word] = /^(?!gate(?:house)?\b)[a-z][a-z0-9]{1,17}\b/.exec(product_name.toLowerCase()) ?? ["api"];
  return `${word}_live_`;
}

/** The default header works everywhere that no other is named, but an adopter's customers are not told of it. */
export function documentedKeyHeader(of: Catalog): string | undefined {
  return isAdopted(of) && of.api_key_header === defaultCatalog.api_key_header ? undefined : of.api_key_header;
}

/** Each tier has a binding of its own, since a binding has one limit. */
export function limiterBinding(tier: string): string {
  return `RATE_LIMIT_${tier.toUpperCase().replaceAll("-", "_")}`;
}
