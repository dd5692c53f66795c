import { html } from "hono/html";
import { catalog } from "../catalog.ts";
import { brandLinks } from "../runtime/brand-links.ts";
import { textOn } from "../runtime/color.ts";
import { clip } from "./text.ts";

/** What a mail says. Every part is plain text, and stays so in the HTML. */
export interface Letter {
  subject: string;
  heading: string;
  badge?: { label: string; color: string };
  text: string;
  facts?: [name: string, value: string][];
  action?: { label: string; url: string };
  footer: string;
  /** The page on which an admin changes what is sent. */
  manage?: string;
  /** The page on which the recipient can leave. */
  unsubscribe?: string;
}

const { product_name, brand } = catalog;
const links = brandLinks(product_name, brand);

export function renderLetter(
  letter: Letter,
  publicUrl: string,
): { subject: string; text: string; html: string } {
  const { heading, text, facts = [], action, footer, manage, unsubscribe } = letter;
  const parts = [
    heading,
    text,
    facts.map(([name, value]) => `${name}: ${value}`).join("\n"),
    action && `${action.label}: ${action.url}`,
    footer,
    manage && `Manage notifications: ${manage}`,
    unsubscribe && `Unsubscribe: ${unsubscribe}`,
    links.map(({ label, url }) => `${label}: ${url}`).join("\n"),
  ];
  return {
    subject: clip(letter.subject.replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, " "), 200),
    text: `${parts.filter(Boolean).join("\n\n")}\n`,
    html: asHtml(letter, publicUrl),
  };
}

// Styles are inline, because mail clients drop style sheets.
function asHtml(
  { heading, badge, text, facts = [], action, footer, manage, unsubscribe }: Letter,
  publicUrl: string,
): string {
  const logo = brand.logo && new URL(brand.logo, publicUrl).href;
  const color = brand.color ?? "#1f2328";
  const anchors = links.map(
    ({ label, url }, index) => html`${index > 0 && " · "}<a href="${url}" style="color:#57606a">${label}</a>`,
  );
  const rows = facts.map(
    ([name, value]) => html`<tr>
      <td style="padding:6px 16px 6px 0;color:#57606a;vertical-align:top">${name}</td>
      <td style="padding:6px 0;word-break:break-word">${value}</td>
    </tr>`,
  );
  const lines = text.split(/\r\n?|\n/).map((line, index) => html`${index > 0 && html`<br>`}${line}`);
  return String(html`<!doctype html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width"></head>
<body style="margin:0;padding:24px;background:#f6f8fa;color:#1f2328;font:15px/1.5 -apple-system,'Segoe UI',Helvetica,Arial,sans-serif">
  <div style="max-width:560px;margin:0 auto">
    <p style="margin:0 0 12px;font-weight:600;color:#57606a">${logo && html`<img src="${logo}" alt="" height="28" style="margin-right:8px;vertical-align:middle">`}${product_name}</p>
    <div style="padding:24px;background:#ffffff;border:1px solid #d0d7de;border-radius:8px">
      ${badge && html`<p style="margin:0 0 4px;font-size:13px;font-weight:600;color:${badge.color}">${badge.label}</p>`}
      <h1 style="margin:0;font-size:20px;line-height:1.3">${heading}</h1>
      ${text && html`<p style="margin:12px 0 0">${lines}</p>`}
      ${rows.length > 0 && html`<table role="presentation" style="margin-top:12px;border-collapse:collapse;font-size:14px">${rows}</table>`}
      ${action && html`<p style="margin:20px 0 0"><a href="${action.url}" style="display:inline-block;padding:9px 16px;border-radius:6px;background:${color};color:${textOn(color)};font-weight:600;text-decoration:none">${action.label}</a></p>`}
    </div>
    <p style="margin:12px 0 0;font-size:13px;color:#57606a">${footer}${manage && html` · <a href="${manage}" style="color:#57606a">Manage notifications</a>`}${unsubscribe && html` · <a href="${unsubscribe}" style="color:#57606a">Unsubscribe</a>`}</p>
    ${anchors.length > 0 && html`<p style="margin:8px 0 0;font-size:13px;color:#57606a">${anchors}</p>`}
  </div>
</body>
</html>`);
}
