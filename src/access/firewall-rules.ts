// What a line of a firewall's or a web server's configuration allows. Only rules that are known to allow
// are taken, since a rule in an unknown syntax may well deny.
import { Unreadable } from "./address.ts";

export const DENIES: string =
  "This rule does not allow its addresses: it denies them, or is turned off. An allowlist has no exceptions, so remove it, and narrow any range that holds them.";

const DENY_WORDS =
  "deny|denied|drop|reject|block|blocked|blocklist|blacklist|denylist|ban|banned|disallow|except|exclude|excluded|disabled";

/** A whole cell that says no, as under a heading such as Action. */
export const DENIAL: RegExp = new RegExp(`^(?:${DENY_WORDS})$`, "i");
export const HAS_DENIAL: RegExp = new RegExp(`\\b(?:${DENY_WORDS}|no|not)\\b`, "i");
/** The name of a list of what to keep out. */
export const DENY_LIST: RegExp = /deny|denied|blocked|banned|bl[ao]ck.?list|exclu[ds]|except|reject/i;

/** Lines that give structure, and closing rules that deny everyone else, as an allowlist does anyway. */
const FRAMING = [
  /^(?:[{}]|(?:location|server|http)\b.*\{|satisfy all;|deny all ?;)$/i,
  /^(?:<\/?(?:Require(?:Any|All)|Directory|Location|Files|IfModule)\b.*>|Order [a-z, ]+|Deny from all|Require all denied)$/i,
  /^(?:!|! [a-z].*|exit|end|(?:ip|ipv6) access-list [\w -]+|(?:standard|extended) ip access list \S+|object(?:-group)? network \S+)$/i,
  /^(?:access-list \S+ )?(?:\d+ )?(?:remark .*|(?:standard |extended )?deny (?:ip |ipv6 )?any[46]?(?: any[46]?)?(?: log)?)$/i,
  /^(?:\*filter|COMMIT|:\S+ \S+ \[\d+:\d+\]|Chain \S+ \(.*\)|target prot opt source destination)$/,
  /^(?:ip6?tables )?(?:-P \w+ \w+|-N \S+|-F|-A \S+ (?:-p \w+ (?:-m \w+ )?(?:--dports? \S+ )?)?-j (?:DROP|REJECT)(?: --reject-with \S+)?)$/,
  /^(?:ip6?tables )?-A \S+ (?:-i lo|-m \w+ --(?:ct)?state (?:RELATED|ESTABLISHED|,)+) -j ACCEPT$/,
  /^(?:ufw (?:enable|default deny.*|default allow outgoing)|Status: active|To Action From|block(?: in)? all)$/,
  /^\/ip(?:v6)?[ /]firewall[ /](?:address-list|filter)$/,
];

/** How a rule of each syntax starts, and the source of one that allows. */
const SYNTAXES: [starts: RegExp, source: RegExp][] = [
  // Apache
  [/^(?:Require|(?:Allow|Deny) from) /i, /^(?:Require ip|Allow from) (.+)$/i],
  // nginx
  [/^allow\b/i, /^allow:? ([^;]+);?$/i],
  // Cisco's access lists, which name the destination after the source, its prefix lists and its objects
  [
    /^(?:no )?(?:(?:ip |ipv6 )?(?:access|prefix)-list |(?:\d+ )?(?:permit|deny) )/i,
    /^(?:(?:ip |ipv6 )?(?:access|prefix)-list \S+ )?(?:(?:line |seq )?\d+ )?(?:standard |extended )?permit (?:(?:ip|ipv6|tcp|udp|icmp) )?(?:host (\S+)|(\S+\/\d+)|([\d.]+,? (?:wildcard bits )?\d+\.[\d.]+)|(\S+))(?!\S| [lg]e )/i,
  ],
  [/^(?:network-object|host|subnet|range) [\w.: /]+$/, /^(?:network-object )?(?:host |subnet |range )?(.+)$/],
  // iptables, as commands and as its listing, and nftables
  [
    /^(?:ip6?tables |-[AID] )/,
    /^(?!.*(?:!|-D | OUTPUT ))(?=.* -j ACCEPT\b).* (?:-s|--source|--src-range) (\S+)/,
  ],
  [/^(?:ACCEPT|DROP|REJECT) \w+ -- /, /^ACCEPT \w+ -- (\S+)/],
  [/\bip6? saddr /, /^(?=.* accept\b).*\bip6? saddr (?:\{([^}]*)\}|(\S+))/],
  // ufw, as commands and as its status
  [/^ufw /, /^ufw (?:insert \d+ )?(?:allow|limit) (?!out).*\bfrom (\S+)/],
  [
    /^(?:\[ ?\d+\] )?(?:\d+(?:[,:]\d+)*(?:\/\w+)?|[A-Za-z][\w ]*|\d+\/\w+ on \w+)(?: \(v6\))? (?:ALLOW|LIMIT|DENY|REJECT) /,
    / (?:ALLOW|LIMIT)(?: IN)? (?!OUT)(\S+)/,
  ],
  // pf
  [/^(?:pass|table <)/, /^(?:pass (?!out).*\bfrom|table <\S+>(?: persist| const)*) (?:\{([^}]*)\}|(\S+))/],
  // MikroTik
  [/^(?:\/ip.* )?add .*=/, /^(?!.* (?:disabled=yes|action=(?!accept))).* (?:src-)?address=(\S+)/],
];

const COMMENT = /(?:--comment |(?<! -m) comment[ =])(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|(\S+))| ?# ?(.*)$/;

export interface Rule {
  /** The addresses that it allows, as text. Empty for a line that only frames others. */
  source: string;
  comment: string;
}

/** Undefined for a line in none of these syntaxes. */
export function readRule(line: string): Rule | undefined {
  const spaced = line.replace(/\s+/g, " ").replace(/^sudo /, "");
  const comment = captured(COMMENT, spaced)?.replace(/\\(.)/g, "$1") ?? "";
  const rule = spaced.replace(COMMENT, "");
  if (FRAMING.some((pattern) => pattern.test(rule))) return { source: "", comment };
  if (/^<RequireNone/i.test(rule)) throw new Unreadable(DENIES);

  // nginx ends each rule with a semicolon, so a line may have several.
  const statements = rule.match(/[^;{}]+[;{]|[^;{}\s][^;{}]*/g) ?? [];
  if (statements.length > 1 && /^(?:allow|location) /.test(rule)) {
    const sources = statements
      .map((statement) => statement.trim())
      .filter((statement) => !FRAMING[0]?.test(statement));
    return { source: sources.map((statement) => sourceOf(statement, /^allow (\S+) ?;$/)).join(" "), comment };
  }
  const syntax = SYNTAXES.find(([starts]) => starts.test(rule));
  return syntax && { source: sourceOf(rule, syntax[1]), comment };
}

function sourceOf(rule: string, pattern: RegExp): string {
  const source = captured(pattern, rule)?.trim();
  const listName = captured(/ list=("[^"]*"|\S+)|^table <(\S+)>/, rule) ?? "";
  const isDenyList = DENY_LIST.test(listName) || HAS_DENIAL.test(listName);
  if (isDenyList || source?.includes("!") || (!source && HAS_DENIAL.test(rule))) throw new Unreadable(DENIES);
  if (!source)
    throw new Unreadable("This rule does not allow a source address. Remove it, or write the range alone.");
  if (/^(?:all|any[46]?|anywhere)$/i.test(source))
    throw new Unreadable("This allows everyone. Remove it, or write 0.0.0.0/0 and ::/0 if you mean that.");
  if (rule.startsWith("range ")) return source.replace(" ", "-");
  return /^(?:Require|Allow from) /i.test(rule) ? source.replace(/\S+/g, completed) : source;
}

/** To Apache, `192.0.2` is every address that starts so. */
function completed(word: string): string {
  const octets = /^\d+(?:\.\d+){0,2}(?=\.?$)/.exec(word)?.[0].split(".");
  return octets ? [...octets, "*", "*", "*"].slice(0, 4).join(".") : word;
}

function captured(pattern: RegExp, text: string): string | undefined {
  return pattern
    .exec(text)
    ?.slice(1)
    .find((group) => group !== undefined);
}
