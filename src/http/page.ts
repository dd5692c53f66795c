import { html } from "hono/html";
import { catalog } from "../catalog.ts";
import { brandLinks } from "../runtime/brand-links.ts";
import { respond } from "./respond.ts";

const POLICY =
  "default-src 'none'; style-src 'self'; img-src 'self' https:; base-uri 'none'; frame-ancestors 'none'";

/** A page for a browser that cannot be sent anywhere else. It uses the console's styles. */
export function errorPage(requestId: string, status: number, title: string, text: string): Response {
  const { product_name, brand } = catalog;
  const page = html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${title} · ${product_name}</title><link rel="icon" href="${brand.logo ?? "/icon.svg"}"><link rel="stylesheet" href="/assets/styles.css">
</head>
<body><main class="signed-out">
  <div class="brand"><img src="${brand.logo ?? "/icon.svg"}" alt="" height="30"><strong>${product_name}</strong></div>
  <div class="card">
    <h1>${title}</h1>
    <p>${text}</p>
    <p class="hint">${requestId}</p>
  </div>
  <div class="brand-links">${brandLinks(product_name, brand).map(({ label, url }) => html`<a href="${url}">${label}</a>`)}</div>
</main></body>
</html>`;
  return respond(requestId, status, String(page), "text/html; charset=utf-8", [
    ["content-security-policy", POLICY],
  ]);
}
