import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { api } from "./lib/api.ts";
import { go, usePlace } from "./lib/router.ts";
import { useSession } from "./lib/session.ts";
import { maySee, pageAt, pages } from "./pages.ts";
import { Brand, BrandLinks } from "./ui/brand.tsx";
import { Form } from "./ui/form.tsx";
import { Icon } from "./ui/icon.tsx";

export function Shell({ onSignedOut }: { onSignedOut(): void }): JSX.Element {
  const session = useSession();
  const { user, organization, catalog } = session;
  const { path } = usePlace();
  const [menuOpen, setMenuOpen] = useState(false);
  const heading = useRef<HTMLHeadingElement>(null);
  const page = pageAt(session, path);
  const groups = Object.entries(pages).map(([name, all]) => ({
    name,
    shown: all.filter((entry) => entry.icon && maySee(session, entry)),
  }));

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
          <button
            type="button"
            class="burger"
            aria-expanded={menuOpen}
            onClick={() => setMenuOpen(!menuOpen)}
          >
            Menu
          </button>
        </Brand>
        <nav aria-label="Pages" class={menuOpen ? "open" : undefined}>
          {groups.map(
            ({ name, shown }) =>
              shown.length > 0 && (
                <div key={name}>
                  <p class="group">{name}</p>
                  {shown.map((entry) => (
                    <a
                      key={entry.path}
                      href={`#${entry.path}`}
                      aria-current={entry === page || entry.path === page.under ? "page" : undefined}
                    >
                      {entry.icon && <Icon name={entry.icon} />}
                      {entry.title}
                    </a>
                  ))}
                </div>
              ),
          )}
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
