import type { ComponentChildren, JSX } from "preact";
import type { Brand as Settings } from "../../catalog.ts";
import { brandLinks } from "../../runtime/brand-links.ts";

/** Set by the build. */
declare const BRAND: Settings;

/** The logo, beside whatever names the page. */
export function Brand({ children }: { children: ComponentChildren }): JSX.Element {
  return (
    <div class="brand">
      <img src={BRAND.logo ?? "/icon.svg"} alt="" height="30" />
      {children}
    </div>
  );
}

/** To the product, its support and its terms. */
export function BrandLinks({ product }: { product: string }): JSX.Element | null {
  const links = brandLinks(product, BRAND);
  if (links.length === 0) return null;
  return (
    <div class="brand-links">
      {links.map(({ label, url }) => (
        <a key={label} href={url}>
          {label}
        </a>
      ))}
    </div>
  );
}
