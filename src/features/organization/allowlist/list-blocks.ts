// Some firewalls spread an entry over several lines. Each function here folds those into one.
import { mentionsIn } from "../../../access/address-line.ts";

export interface NumberedLine {
  content: string;
  number: number;
}

export function foldBlocks(lines: NumberedLine[]): NumberedLine[] {
  const first = lines[0]?.content.trim() ?? "";
  if (/^(?:config firewall address6?$|edit ")/.test(first)) return foldFortiGate(lines);
  if (/^<(?:\?xml|alias(?:es)?>)/.test(first)) return foldPfSense(lines);
  if (/^(?:\/ip|add |(?:sudo )?ip6?tables )/.test(first)) return foldContinued(lines);
  // A Cisco object's description.
  if (/^object(?:-group)? network /.test(first))
    return lines.filter(({ content }) => !/^ *description /.test(content));
  return lines;
}

/** A backslash at its end carries a line on. */
function foldContinued(lines: NumberedLine[]): NumberedLine[] {
  const folded: NumberedLine[] = [];
  let parts: string[] = [];
  for (const [index, { content, number }] of lines.entries()) {
    parts.push(content.trim().replace(/\\$/, ""));
    if (content.trimEnd().endsWith("\\") && index < lines.length - 1) continue;
    folded.push({ content: parts.join(""), number: number - parts.length + 1 });
    parts = [];
  }
  return folded;
}

function foldFortiGate(lines: NumberedLine[]): NumberedLine[] {
  const folded: NumberedLine[] = [];
  let name = "";
  let start: NumberedLine | undefined;
  for (const line of lines) {
    const [, verb, setting = "", value = ""] = /^(\S+) ?(\S*) ?(.*)$/s.exec(line.content.trim()) ?? [];
    const isAddress = /^(?:subnet|ip6|wildcard|start-ip|end-ip|fqdn|wildcard-fqdn|country|macaddr)$/.test(
      setting,
    );
    if (start && setting !== "end-ip") folded.push(start);
    if (verb === "edit") name = `${setting} ${value}`.replaceAll('"', "").trim().slice(0, 200);
    else if (verb === "set" && /^(?:subnet|ip6|wildcard)$/.test(setting))
      folded.push({ ...line, content: `${value} # ${name}` });
    else if (start && setting === "end-ip")
      folded.push({ ...start, content: `${start.content.trim().split(" ").at(-1)}-${value} # ${name}` });
    else if (
      verb === "set"
        ? setting !== "start-ip" && (isAddress || mentionsIn(value).length > 0)
        : !/^(?:config firewall address6?|next|end|unset .*)$/.test(line.content.trim())
    )
      folded.push(line);
    start = setting === "start-ip" ? line : undefined;
  }
  return start ? [...folded, start] : folded;
}

/** An alias has its addresses in one element, and their descriptions in a later one. */
function foldPfSense(lines: NumberedLine[]): NumberedLine[] {
  const folded: NumberedLine[] = [];
  let name = "";
  let addresses: NumberedLine[] = [];
  for (const line of lines) {
    const [, element, inner = ""] = /^<(\w+)>(.*)<\/\1>$/s.exec(line.content.trim()) ?? [];
    const text = inner.replace(/^<!\[CDATA\[|\]\]>$/g, "");
    if (element === "name") name = text.slice(0, 200);
    else if (element === "address") {
      // As a pf table, so that the alias's name is judged too.
      addresses = (text.match(/\S+/g) ?? []).map((address) => ({
        ...line,
        content: `table <${name}> ${address}`,
      }));
      for (const address of addresses) folded.push(address);
    } else if (element === "detail") {
      const details = text.split("||");
      for (const [index, address] of addresses.entries()) address.content += ` # ${details[index] ?? ""}`;
      addresses = [];
    } else if (!line.content.trim().startsWith("<") || mentionsIn(line.content).length > 0) folded.push(line);
  }
  return folded;
}
