// The one reader of emails that people type, or paste from a mail program.
import { cleanEmail, visible } from "./spellings.ts";

/** A quoted name, an address in brackets, a comment, a separator, a word, or a stray mark. */
const TOKEN = /"(?:[^"\\\n]|\\.){0,320}"|<[^<>]*>|\([^()\n]*\)|\[[^[\]\n]*\]|[,;\n\t]|[^\s,;"<>()[\]]+|\S/g;

/**
 * Parts a list into its addresses, each in its one spelling. A part that is not understood is returned as it
 * was typed, which `cleanEmail` refuses, so that nobody drops out of a list unseen.
 */
export function splitEmails(typed: string): string[] {
  const text = visible(typed)
    .replace(/[，、]/g, ",")
    .replace(/(?<=@[\w.-]{1,253})\?(?:subject|body)=[^\s@>,;]{0,300}/gi, "")
    .replaceAll("；", ";")
    .replace(/[“”]/g, '"')
    .replace(/\r\n?/g, "\n");
  const found: string[] = [];
  let tokens: string[] = [];
  let name = "";
  for (const token of [...(text.match(TOKEN) ?? []), ";"]) {
    if (!/^[,;\n\t]$/.test(token)) {
      tokens.push(token);
      continue;
    }
    const part = tokens.join(" ");
    if (/[,\t]/.test(token) && !/@|\w\.[a-z]{2}/.test(part)) {
      // `Doe, Jane <…>` has a comma in its name, and a spreadsheet's row has a name in its own cell.
      name = token === "\t" ? "" : name || part;
    } else {
      const addresses = addressesIn(tokens);
      if (name && !(addresses && tokens.some((word) => word.startsWith("<")))) found.push(name);
      for (const address of addresses ?? [part]) found.push(address);
      name = "";
    }
    tokens = [];
  }
  return [...new Set(found)];
}

/** Undefined where something in this part is neither an address nor the name of one. */
function addressesIn(tokens: string[]): string[] | undefined {
  const addresses: string[] = [];
  let name: string[] = [];
  for (const [index, token] of tokens.entries()) {
    if (token.length > 322 || name.length > 50) return undefined;
    const address = addressOf(token);
    const isBracketed = /^[<([]./s.test(token);
    const next = tokens[index + 1] ?? "";
    if (address && !isBracketed && next.startsWith("<")) {
      // Outlook writes an address as its own name. Unquoted, another one may be a second recipient.
      if (!/^["']/.test(token) && address !== addressOf(next)) return undefined;
    } else if (address) {
      // Before a bare address, a word may be half of it: `jane doe@example.com`.
      if (!isBracketed && name.length > 0) return undefined;
      addresses.push(address);
      name = [];
    } else if (/^[<>]|<.*@/s.test(token) || (/\S@\S+\./.test(token) && !/^".*"$/.test(token)))
      return undefined;
    // A header or a group, such as `To:`.
    else if (token.endsWith(":") && !name.join().includes("@")) name = [];
    else if (addresses.length === 0 || name.length > 0 || !/^(?:\([^@]*\)|and|&)$/.test(token))
      name.push(token);
  }
  return name.length > 0 ? undefined : addresses;
}

function addressOf(token: string): string | undefined {
  const bare = /^(?:<.*>|\(.*\)|\[.*\]|".*"|'.*')$/s.test(token) ? token.slice(1, -1).trim() : token;
  return cleanEmail(bare);
}
