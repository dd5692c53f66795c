// The `brand` of `gatehouse.config.json`, and what it changes in the built pages.
import { appendFileSync, copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { extname, join } from "node:path";
import { z } from "zod";
import { type Catalog, isAdopted } from "../catalog.ts";
import { mix, shadeOn, textOn, WHITE } from "../runtime/color.ts";

const link = z.url({ protocol: /^https?$/, error: "Use a whole address such as https://example.com." });

const IMAGE_FILE = /^(?![a-z][a-z\d+.-]+:|\/\/).+\.(?:png|jpe?g|gif|webp|svg)$/i;

/** Its origin goes into the pages' Content-Security-Policy, which takes plain host names only. */
function logoUrl(text: string): string | undefined {
  const url = URL.parse(text);
  const isPlain =
    url?.protocol === "https:" && /^[a-z\d.-]+$/.test(url.hostname) && !url.username && !url.password;
  return isPlain ? url.href : undefined;
}

export function isLogoFile(logo: string): boolean {
  return IMAGE_FILE.test(logo);
}

export const brandSettings = z.strictObject({
  logo: z
    .string()
    .trim()
    .refine(
      (text) => isLogoFile(text) || logoUrl(text),
      "Use an https address, or the path of a PNG, JPEG, GIF, WebP or SVG file.",
    )
    .transform((text) => logoUrl(text) ?? text)
    .optional(),
  color: z
    .string()
    .trim()
    .toLowerCase()
    .regex(/^#(?:[0-9a-f]{3}){1,2}$/, "Use a colour such as #0a7d55.")
    .transform((color) => (color.length === 4 ? color.replace(/\w/g, "$&$&") : color))
    .optional(),
  product_url: link.optional(),
  support_url: link.or(z.url({ protocol: /^mailto$/ })).optional(),
  terms_url: link.optional(),
});

/** Where a logo's file is served. */
export function logoPath(file: string): string {
  return `/assets/logo${extname(file).toLowerCase()}`;
}

export interface Branding {
  catalog: Catalog;
  /** The file behind `catalog.brand.logo`, where that is one. */
  logoFile?: string;
}

/** Rewrites the built pages in place. */
export function applyBrand(outdir: string, { catalog, logoFile }: Branding): void {
  const { product_name, brand } = catalog;
  const edit = (file: string, change: (text: string) => string) =>
    writeFileSync(join(outdir, file), change(readFileSync(join(outdir, file), "utf8")));

  const icon = `href="${escaped(brand.logo ?? "/icon.svg")}"`;
  for (const page of ["index.html", "docs.html"]) {
    edit(page, (html) =>
      html
        .replace("</title>", () => ` · ${escaped(product_name)}</title>`)
        .replace('href="/icon.svg"', () => icon),
    );
  }
  if (logoFile) copyFileSync(logoFile, join(outdir, logoPath(logoFile)));
  const elsewhere = URL.parse(brand.logo ?? "")?.origin;
  if (elsewhere) edit("_headers", (headers) => headers.replace("img-src 'self'", `$& ${elsewhere}`));
  if (isAdopted(catalog) || brand.color || brand.logo)
    writeFileSync(join(outdir, "icon.svg"), initialOf(catalog));
  if (brand.color) appendFileSync(join(outdir, "assets/styles.css"), stylesFor(brand.color));
}

function escaped(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** An icon for a product without a logo. */
function initialOf({ product_name, brand: { color = "#3b54c4" } }: Catalog): string {
  const [initial] = new Intl.Segmenter().segment(product_name.toUpperCase());
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="7" fill="${color}"/><text x="16" y="23" text-anchor="middle" font-family="system-ui,sans-serif" font-size="19" font-weight="600" fill="${textOn(color)}">${escaped(initial?.segment ?? "")}</text></svg>\n`;
}

/** `--surface` and `--line` in base.css. Every other background lies between them or beyond the first. */
const THEMES = [
  { surface: WHITE, line: "#e1e4ea" },
  { surface: "#171b21", line: "#2c333d" },
];

/** A button keeps the brand's own colour unless it would vanish into the page. */
const VISIBLE = 1.5;

function stylesFor(color: string): string {
  const shades = THEMES.map(({ surface, line }) => {
    const fill = shadeOn(color, [surface], VISIBLE);
    const wash = mix(surface, fill, 0.14);
    return {
      accent: shadeOn(color, [surface, line, wash]),
      "accent-fill": fill,
      "accent-wash": wash,
      "on-accent": textOn(fill),
    };
  });
  const [light = {}, dark = {}] = shades;
  const properties = Object.entries(light).map(
    ([name, value]) => `--${name}:light-dark(${value},${Reflect.get(dark, name)})`,
  );
  return `:root{${properties.join(";")}}\n`;
}
