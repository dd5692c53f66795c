/** A SHA-256 in lower-case hex, from hex (also with PostgreSQL's `\x`) or from either kind of base64. */
export function cleanKeyHash(typed: string): string | undefined {
  const text = typed.replace(/^(?:sha-?256[:$]|\\x|0x(?=.{64}$))/i, "");
  if (/^[\da-f]{64}$/i.test(text)) return text.toLowerCase();
  if (!/^[\w+/-]{42}[AEIMQUYcgkosw048]=?$/.test(text)) return undefined;
  const bytes = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
  return [...bytes].map((byte) => byte.charCodeAt(0).toString(16).padStart(2, "0")).join("");
}
