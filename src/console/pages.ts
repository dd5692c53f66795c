import type { JSX } from "preact";
import type { Session } from "./lib/session.ts";
import { Allowlist } from "./pages/allowlist/allowlist.tsx";
import { ApiKeys } from "./pages/api-keys/api-keys.tsx";
import { AuditLog } from "./pages/audit-log.tsx";
import { Forbidden, NotFound } from "./pages/dead-ends.tsx";
import { DirectorySync } from "./pages/directory/directory-sync.tsx";
import { SingleSignOn } from "./pages/directory/single-sign-on.tsx";
import { Members } from "./pages/members/members.tsx";
import { RequiredMfa } from "./pages/mfa.tsx";
import { Channels } from "./pages/notifications/channels.tsx";
import { Deliveries } from "./pages/notifications/deliveries.tsx";
import { EventDetails } from "./pages/notifications/event-details.tsx";
import { Events } from "./pages/notifications/events.tsx";
import { Rules } from "./pages/notifications/rules.tsx";
import { Organization } from "./pages/organization.tsx";
import { Plan } from "./pages/plan.tsx";
import { Preferences } from "./pages/preferences.tsx";
import { Profile } from "./pages/profile.tsx";
import { Security } from "./pages/security.tsx";
import type { IconName } from "./ui/icon.tsx";

export interface PageEntry {
  path: string;
  title: string;
  /** A page without one is not in the navigation. */
  icon?: IconName;
  /** The path of the page in the navigation that it belongs to. */
  under?: string;
  /** Needed to see it. */
  scope?: string;
  View(): JSX.Element;
}

const notifications = { scope: "notifications:read" };

/** By the groups of the navigation. */
export const pages: Record<string, PageEntry[]> = {
  Account: [
    { path: "/", title: "Profile", icon: "person", scope: "profile:read", View: Profile },
    {
      path: "/preferences",
      title: "Stored preferences",
      under: "/",
      scope: "profile:read",
      View: Preferences,
    },
    { path: "/security", title: "Security", icon: "lock", View: Security },
    { path: "/api-keys", title: "API keys", icon: "key", scope: "api_keys:read", View: ApiKeys },
  ],
  Organization: [
    { path: "/organization", title: "Settings", icon: "sliders", scope: "settings:read", View: Organization },
    { path: "/members", title: "Members", icon: "people", scope: "members:read", View: Members },
    {
      path: "/single-sign-on",
      title: "Single sign-on",
      icon: "enter",
      scope: "settings:read",
      View: SingleSignOn,
    },
    {
      path: "/directory-sync",
      title: "Directory sync",
      icon: "sync",
      scope: "admin:organization",
      View: DirectorySync,
    },
    { path: "/allowlist", title: "IP allowlist", icon: "shield", scope: "settings:read", View: Allowlist },
    { path: "/plan", title: "Plan", icon: "card", View: Plan },
    { path: "/audit-log", title: "Audit log", icon: "list", scope: "audit:read", View: AuditLog },
  ],
  Notifications: [
    { path: "/channels", title: "Channels", icon: "bell", ...notifications, View: Channels },
    { path: "/rules", title: "Rules", icon: "funnel", ...notifications, View: Rules },
    { path: "/events", title: "Events", icon: "bolt", ...notifications, View: Events },
    { path: "/event", title: "Event", under: "/events", ...notifications, View: EventDetails },
    { path: "/deliveries", title: "Deliveries", icon: "send", ...notifications, View: Deliveries },
  ],
};

const enrolment: PageEntry = { path: "/", title: "Set up two-factor authentication", View: RequiredMfa };
const unknown: PageEntry = { path: "", title: "Page not found", View: NotFound };
const forbidden: PageEntry = { path: "", title: "No access", View: Forbidden };

export function maySee({ can, mfa_enrollment_required }: Session, { scope }: PageEntry): boolean {
  return !mfa_enrollment_required && (!scope || can(scope));
}

export function pageAt(session: Session, path: string): PageEntry {
  if (session.mfa_enrollment_required) return enrolment;
  const all = Object.values(pages).flat();
  const isHome = path === "/" || path === "/welcome";
  const page = all.find((entry) =>
    isHome ? maySee(session, entry) : entry.path === path.replace(/\/$/, ""),
  );
  if (!page) return unknown;
  return maySee(session, page) ? page : forbidden;
}
