import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { api } from "./lib/api.ts";
import { go, usePlace } from "./lib/router.ts";
import { useSession } from "./lib/session.ts";
import { Allowlist } from "./pages/allowlist.tsx";
import { ApiKeys } from "./pages/api-keys.tsx";
import { AuditLog } from "./pages/audit-log.tsx";
import { Channels } from "./pages/channels.tsx";
import { Deliveries } from "./pages/deliveries.tsx";
import { DirectorySync } from "./pages/directory/directory-sync.tsx";
import { SingleSignOn } from "./pages/directory/single-sign-on.tsx";
import { Members } from "./pages/members.tsx";
import { RequiredMfa } from "./pages/mfa.tsx";
import { Organization } from "./pages/organization.tsx";
import { Plan } from "./pages/plan.tsx";
import { Profile } from "./pages/profile.tsx";
import { Rules } from "./pages/rules.tsx";
import { Security } from "./pages/security.tsx";
import { Brand, BrandLinks } from "./ui/brand.tsx";
import { Form } from "./ui/form.tsx";

interface PageEntry {
  group: string;
  path: string;
  title: string;
  /** Needed to see it. */
  scope?: string;
  View(): JSX.Element;
}

const pages: PageEntry[] = [
  { group: "Account", path: "/", title: "Profile", scope: "profile:read", View: Profile },
  { group: "Account", path: "/security", title: "Security", View: Security },
  { group: "Account", path: "/api-keys", title: "API keys", scope: "api_keys:read", View: ApiKeys },
  {
    group: "Organization",
    path: "/organization",
    title: "Settings",
    scope: "settings:read",
    View: Organization,
  },
  { group: "Organization", path: "/members", title: "Members", scope: "members:read", View: Members },
  {
    group: "Organization",
    path: "/single-sign-on",
    title: "Single sign-on",
    scope: "settings:read",
    View: SingleSignOn,
  },
  {
    group: "Organization",
    path: "/directory-sync",
    title: "Directory sync",
    scope: "admin:organization",
    View: DirectorySync,
  },
  {
    group: "Organization",
    path: "/allowlist",
    title: "IP allowlist",
    scope: "settings:read",
    View: Allowlist,
  },
  { group: "Organization", path: "/plan", title: "Plan", View: Plan },
  { group: "Organization", path: "/audit-log", title: "Audit log", scope: "audit:read", View: AuditLog },
  {
    group: "Notifications",
    path: "/channels",
    title: "Channels",
    scope: "notifications:read",
    View: Channels,
  },
  { group: "Notifications", path: "/rules", title: "Rules", scope: "notifications:read", View: Rules },
  {
    group: "Notifications",
    path: "/deliveries",
    title: "Deliveries",
    scope: "notifications:read",
    View: Deliveries,
  },
];

const enrolment: PageEntry = {
  group: "Account",
  path: "/",
  title: "Set up two-factor authentication",
  View: RequiredMfa,
};

export function Shell({ onSignedOut }: { onSignedOut(): void }): JSX.Element {
  const { user, organization, catalog, can, mfa_enrollment_required } = useSession();
  const { path } = usePlace();
  const [menuOpen, setMenuOpen] = useState(false);
  const heading = useRef<HTMLHeadingElement>(null);
  const visible = mfa_enrollment_required ? [] : pages.filter(({ scope }) => !scope || can(scope));
  const page = visible.find((entry) => entry.path === path) ?? visible[0] ?? enrolment;

  useEffect(() => {
    document.title = `${page.title} · ${catalog.product_name}`;
    setMenuOpen(false);
    scrollTo(0, 0);
    heading.current?.focus({ preventScroll: true });
  }, [page]);

  async function signOut(): Promise<void> {
    await api.call("POST /api/auth/logout");
    onSignedOut();
    go("/");
  }

  return (
    <div class="shell">
      <header class="sidebar">
        <Brand>
          <div>
            <strong>{organization.name}</strong>
            <span class="hint">{catalog.product_name}</span>
          </div>
          <button type="button" class="menu" aria-expanded={menuOpen} onClick={() => setMenuOpen(!menuOpen)}>
            Menu
          </button>
        </Brand>
        <nav aria-label="Pages" class={menuOpen ? "open" : undefined}>
          {[...new Set(visible.map(({ group }) => group))].map((group) => (
            <div key={group}>
              <p class="group">{group}</p>
              {visible
                .filter((entry) => entry.group === group)
                .map((entry) => (
                  <a
                    key={entry.path}
                    href={`#${entry.path}`}
                    aria-current={entry === page ? "page" : undefined}
                  >
                    {entry.title}
                  </a>
                ))}
            </div>
          ))}
          <div class="foot">
            <a href="/docs">API reference</a>
            <BrandLinks product={catalog.product_name} />
            <p class="hint">{user.email}</p>
            <a href="#/accounts">Switch organization</a>
            <Form inline action="Sign out" onSubmit={signOut} />
          </div>
        </nav>
      </header>
      <main>
        <h1 ref={heading} tabIndex={-1}>
          {page.title}
        </h1>
        <page.View />
      </main>
    </div>
  );
}
