import type { Brand } from "../catalog.ts";

/** The links at the foot of pages and mail. */
export function brandLinks(product: string, brand: Brand): { label: string; url: string }[] {
  const all = [
    [product, brand.product_url],
    ["Support", brand.support_url],
    ["Terms", brand.terms_url],
  ] as const;
  return all.flatMap(([label, url]) => (url ? { label, url } : []));
}
