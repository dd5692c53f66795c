// The forms in which people hold addresses. Each is read whole, or refused with its cause.
import { describe, expect, test } from "vitest";
import { startGate } from "../support/gate.ts";

const gate = await startGate();
const org = await gate.org();
const LIST = "/api/settings/ip-whitelist";
const [A, B, C, V6] = ["192.0.2.0/24", "198.51.100.0/24", "203.0.113.7/32", "2001:db8::/48"];
const SPAN = ["192.0.2.10/31", "192.0.2.12/30", "192.0.2.16/30", "192.0.2.20/32"];
const all = (ranges, label) => ranges.map((cidr) => `${cidr} ${label}`);
const listed = async () => (await org.get(LIST)).data.map(({ cidr, label }) => `${cidr} ${label}`.trim());

async function imported(body) {
  await gate.sql("delete from allowlist_entries where organization_id = ?", org.id);
  return org.post(`${LIST}/import`, body);
}

/** These have no label, so every route takes them. */
const notations = [
  ["192.0.2.0 255.255.255.0", [A]],
  ["192.0.2.0,255.255.255.0", [A]],
  ["192.0.2.0 netmask 0xffffff00", [A]],
  ["192.0.2.0 0.0.0.255", [A]],
  ["192.0.2.0/0.0.0.255", [A]],
  ["192.0.2.0/24 255.255.255.0", [A]],
  ["203.0.113.7 0.0.0.0", [C]],
  ["203.0.113.7 255.255.255.255", [C]],
  ["192.0.2.0 - 192.0.2.255", [A]],
  ["192.0.2.0 to 192.0.2.255", [A]],
  ["192.0.2.0–255", [A]],
  ["\u200e192.0.2.0/24\u200b", [A]],
  ["１９２．０．２．０／２４", [A]],
  ["allow 192.0.2.0/24;", [A]],
  ["0:0:0:0:0:ffff:203.0.113.7", [C]],
  ["host 203.0.113.7", [C]],
  ["192.0.2.10-192.0.2.20", SPAN],
  ["192.0.2.10-20", SPAN],
  ["2001:db8::1 - 2001:db8::3", ["2001:db8::1/128", "2001:db8::2/127"]],
  [`${A}, ${B}, 203.0.113.7`, [A, B, C]],
  [`${A} ${V6};${B}`, [A, V6, B]],
  [`"${A}", "${B}",`, [A, B]],
  [`${A} and ${B}`, [A, B]],
  [`Require ip 192.0.2 ${V6}`, [A, V6]],
];

describe.each(notations)("%j", (text, ranges) => {
  test("is the same to an import, a key and a single entry", async () => {
    await imported({ entries: [text] });
    expect(await listed()).toEqual(ranges);
    await imported(text);
    expect(await listed()).toEqual(ranges);
    const key = await org.post("/api/user/api-keys", {
      name: "A",
      scopes: ["audit:read"],
      allowed_cidrs: [text],
    });
    expect(key.data.allowed_cidrs).toEqual(ranges);
    const { message } = (await org.post(LIST, { cidr: text })).error;
    expect(message).toContain(ranges.length > 1 ? "Import" : `${ranges[0]} is on the list already`);
  });
});

const texts = {
  "a span with a label": ["192.0.2.10 - 192.0.2.20 Lab", all(SPAN, "Lab")],
  "a mask with a label": ['"192.0.2.0","255.255.255.0","Office"', [`${A} Office`]],
  "several with a label": [`${A}, ${B} # Offices`, all([A, B], "Offices")],
  "a label first": [`Office: ${A}\nVPN,${V6}`, [`${A} Office`, `${V6} VPN`]],
  "a bulleted list": [`- ${A}\n* ${B} - Lab`, [A, `${B} Lab`]],
  "a Markdown table": [`| Name | CIDR |\n|---|:--|\n| Office | ${A} |`, [`${A} Office`]],
  "300 on a line": [Array(300).fill(A).join(", "), [A]],
  nginx: [
    `location /admin {\n  allow ${A}; # Office\n  allow ${B}; allow ${V6};\n  deny all;\n}`,
    [`${A} Office`, B, V6],
  ],
  "Apache 2.4": [`<RequireAny>\n  Require ip 192.0.2.0/255.255.255.0 198.51.100\n</RequireAny>`, [A, B]],
  "Apache 2.2": [`Order deny,allow\nDeny from all\nAllow from ${A} 203.0.113.7`, [A, C]],
  "Cisco IOS": [
    `!\nip access-list extended IN\n remark Offices\n 10 permit tcp 192.0.2.0 0.0.0.255 host 10.0.0.1 eq 443
 20 permit ip host 203.0.113.7 any\n 30 deny ip any any log\naccess-list 10 permit 198.51.100.0 0.0.0.255`,
    [A, C, B],
  ],
  "Cisco ASA": [
    `object-group network OFFICES\n network-object 192.0.2.0 255.255.255.0\n network-object host 203.0.113.7
object network LAB\n range 192.0.2.10 192.0.2.20\naccess-list IN extended permit ip 198.51.100.0 255.255.255.0 any`,
    [A, C, ...SPAN, B],
  ],
  iptables: [
    `*filter\n:INPUT DROP [0:0]\n-A INPUT -i lo -j ACCEPT\n-A INPUT -s ${A} -p tcp --dport 443 -m comment --comment "Drop zone" -j ACCEPT
sudo iptables -I INPUT -m iprange --src-range 192.0.2.10-192.0.2.20 -j ACCEPT\n-A INPUT -j DROP\nCOMMIT`,
    [`${A} Drop zone`, ...SPAN],
  ],
  nftables: [`ip saddr { ${A}, ${B} } tcp dport 443 accept`, [A, B]],
  ufw: [
    `sudo ufw allow from ${A} to any port 22 comment 'Office'\n443/tcp   ALLOW IN    ${B}   # Lab`,
    [`${A} Office`, `${B} Lab`],
  ],
  MikroTik: [
    `/ip firewall address-list\nadd address=${A} comment="Floor 2" \\\n    list=trusted\nadd list=trusted address=192.0.2.10-192.0.2.20`,
    [`${A} Floor 2`, ...SPAN],
  ],
  FortiGate: [
    `config firewall address\n edit "Office"\n  set uuid 5e1f-77\n  set subnet 192.0.2.0 255.255.255.0\n next
 edit "Lab"\n  set type iprange\n  set start-ip 192.0.2.10\n  set end-ip 192.0.2.20\n next
 edit "h-203.0.113.7"\n  set subnet 203.0.113.7 255.255.255.255\n next\nend`,
    [`${A} Office`, ...all(SPAN, "Lab"), `${C} h-203.0.113.7`],
  ],
  "pfSense aliases": [
    `<aliases>\n<alias>\n<name>Trusted</name>\n<type>network</type>\n<address>${A} ${B}</address>
<detail><![CDATA[Office||Lab]]></detail>\n</alias>\n</aliases>`,
    [`${A} Office`, `${B} Lab`],
  ],
  pf: [
    `table <trusted> persist { ${A}, ${B} }\npass in quick on em0 from 203.0.113.7 to any\nblock all`,
    [A, B, C],
  ],
  phpIPAM: ["Section,Subnet,Mask,Description,VLAN\nCustomers,192.0.2.0,24,Office,30", [`${A} Office`]],
  "NetBox prefixes": [
    `Prefix,Status,Children,VLAN,Description\n${A},Active,24,Users (100),Office`,
    [`${A} Office`],
  ],
  "NetBox ranges": [
    "Start address,End address,Size,Description\n192.0.2.10/24,192.0.2.20/24,11,Lab",
    all(SPAN, "Lab"),
  ],
  Infoblox: [
    `header-network,address*,netmask*,comment,routers,disabled\nnetwork,192.0.2.0,255.255.255.0,Office,192.0.2.1,False
header-dhcprange,start_address*,end_address*,comment\ndhcprange,192.0.2.10,192.0.2.20,Lab`,
    [`${A} Office`, ...all(SPAN, "Lab")],
  ],
  "a length under CIDR": [
    "Network;CIDR;Name\n192.0.2.0;/24;Office\n203.0.113.7;;Home",
    [`${A} Office`, `${C} Home`],
  ],
  "a column for each family": [
    `Name,IPv4,IPv6\nOffice,${A},${V6}\nLab,${B},`,
    [...all([A, V6], "Office"), `${B} Lab`],
  ],
  "a network with its usable span": [`Network,First IP,Last IP\n${A},192.0.2.1,192.0.2.254`, [A]],
  "a mask as a spreadsheet's number": ["Subnet,Mask\n192.0.2.0,24.0\n198.51.100.0,2.4E+01", [A, B]],
  "JSON in a fence": [`\`\`\`json\n{"addresses": ["${A}"]}\n\`\`\``, [A]],
  "several in a cell": [`name,ranges\nOffices,"${A}, ${B}"`, all([A, B], "Offices")],
  "a comma in the last column": [`cidr,label\n${A},Zürich, 2nd floor`, [`${A} Zürich, 2nd floor`]],
};

const documents = {
  AWS: [
    {
      syncToken: "1700000000",
      prefixes: [{ ip_prefix: A, region: "eu-west-1", service: "S3", network_border_group: "eu-west-1" }],
      ipv6_prefixes: [{ ipv6_prefix: V6, service: "EC2" }],
    },
    [`${A} S3 eu-west-1`, `${V6} EC2`],
  ],
  GCP: [
    {
      creationTime: "2026-12-01T09:30:00.1",
      prefixes: [{ ipv4Prefix: A, service: "Google Cloud", scope: "us-east1" }, { ipv6Prefix: V6 }],
    },
    [`${A} Google Cloud us-east1`, V6],
  ],
  Azure: [
    {
      changeNumber: 24,
      cloud: "Public",
      values: [
        {
          name: "Sql",
          id: "Sql",
          properties: { region: "", addressPrefixes: [A, V6], networkFeatures: ["API"] },
        },
      ],
    },
    all([A, V6], "Sql"),
  ],
  GitHub: [
    {
      ssh_key_fingerprints: { SHA256_RSA: "uNiV" },
      ssh_keys: ["ssh-ed25519 AAAA"],
      hooks: [A],
      web: [A, V6],
      domains: { website: ["*.example.com"] },
    },
    [`${A} hooks`, `${V6} web`],
  ],
  Cloudflare: [
    { result: { ipv4_cidrs: [A], ipv6_cidrs: [V6], etag: "38f7" }, success: true, errors: [] },
    [A, V6],
  ],
  Fastly: [{ addresses: [A], ipv6_addresses: [V6] }, [A, V6]],
  Oracle: [
    { regions: [{ region: "us-phoenix-1", cidrs: [{ cidr: A, tags: ["OCI"] }] }] },
    [`${A} us-phoenix-1`],
  ],
  Atlassian: [
    {
      items: [
        {
          network: "192.0.2.0",
          mask_len: 24,
          cidr: A,
          mask: "255.255.255.0",
          region: ["global"],
          product: ["jira"],
          direction: ["egress"],
        },
      ],
    },
    [`${A} jira global`],
  ],
  phpIPAM: [
    { code: 200, data: [{ id: "7", subnet: "192.0.2.0", mask: "24", description: "Office" }] },
    [`${A} Office`],
  ],
  Infoblox: [[{ _ref: `network/ZG5z:${A}/default`, network: A, comment: "Office" }], [`${A} Office`]],
};

describe("an import", () => {
  test.each(Object.entries(texts))("reads %s", async (_, [text, entries]) => {
    expect((await imported(text)).error).toBeUndefined();
    expect(await listed()).toEqual(entries);
  });

  test.each(Object.entries(documents))("reads the JSON of %s, also as text", async (_, [json, entries]) => {
    for (const body of [json, { text: JSON.stringify(json, null, 2) }]) {
      expect((await imported(body)).error).toBeUndefined();
      expect(await listed()).toEqual(entries);
    }
  });

  test("leaves a label with a number, or with a firewall's word, a label", async () => {
    const labels = [
      "Floor 2",
      "Office 24",
      "v1.2",
      "1.2.3",
      "v1.2.3.4",
      "24/7 desk",
      "2nd floor",
      "101",
      "Block B",
      "To do",
      "Ops :: EU",
      "09:00:00",
      "aa:bb:cc:00:11:22",
      "Mask shop",
      "👩‍💻 2",
    ];
    for (const [header, separator] of [
      ["", " "],
      ["", ","],
      ["", " # "],
      ["ip,label\n", ","],
    ]) {
      await imported(header + labels.map((label, n) => `192.0.${n}.0${separator}${label}`).join("\n"));
      expect(await listed()).toEqual(labels.map((label, n) => `192.0.${n}.0/32 ${label}`));
    }
  });

  test.each([
    ...[
      `allow ${A};\ndeny 192.0.2.7;`,
      `allow ${A}; deny 192.0.2.7;`,
      `Require not ip ${A}`,
      `<RequireNone>\nRequire ip ${A}\n</RequireNone>`,
      `Deny from ${A}`,
      "access-list 10 deny 192.0.2.0 0.0.0.255",
      "no access-list 10 permit 192.0.2.0 0.0.0.255",
      `-A INPUT -s ${A} -j DROP`,
      `-A INPUT ! -s ${A} -j ACCEPT`,
      `-A INPUT -s ${A} -m comment --comment "-j ACCEPT" -j LOG`,
      `ufw deny from ${A}`,
      `block in from ${A} to any`,
      `add address=${A} list=blacklist`,
      `add address=${A} list=trusted disabled=yes`,
      `add action=drop chain=input src-address=${A}`,
      `${A} REJECT`,
      `${A},Office,deny`,
      `Blocked: ${A}`,
      `!${A}`,
      `cidr,action\n${A},deny`,
      `cidr,name,action\n${A},Office,Block inbound`,
      `cidr,name,enabled\n${A},Office,false`,
      `Blocked addresses\ncidr,name\n${A},Office`,
      { allow: [A], deny: [B] },
      { rules: [{ action: "Deny", match: { ranges: [A] } }] },
      [{ cidr: A, action: "block" }],
    ].map((body) => [body, "does not allow"]),
    ["allow all;", "0.0.0.0/0"],
    ["permit ip any host 192.0.2.1", "0.0.0.0/0"],
    ["192.0.2.0,24,Office", "prefix length or a label"],
    ["192.0.2.7,24", "prefix length or a label"],
    ["Subnet,Mask\n192.0.2.0,", "mask is empty"],
    ["192.0.2.0 24", "prefix length or a label"],
    ["192.0.2.0 Office /24", "prefix length or a label"],
    ["Subnet,Maske,Name\n192.0.2.0,24,Office", "prefix length or a label"],
    ["192.0.2.0,192.0.2.255,Office", "two addresses or the ends"],
    ["192.0.2.0 255.0.255.0", "mask"],
    ["192.0.2.0/24 255.255.255.128", "disagree"],
    ["0.0.0.0 255.255.255.255", "0.0.0.0/0"],
    ["192.0.2.0\n255.255.255.0", "mask"],
    ["192.0.2.7 255.255.255.0", "host bits"],
    ["192.0.2.20-192.0.2.10", "ends before"],
    [`${A}, 198.51.100.300`, "Use an address"],
    [`${A} Office, ${B} Lab`, "198.51.100.0"],
    ["192.0.2.0,Office,255.255.255.0", "255.255.255.0"],
    [`cidr,label\n${A},${B}`, "198.51.100.0"],
    [`cidr,label,Backup\n${A},Office,${B}`, "Backup"],
    ["Start,End\n192.0.2.10,", "both ends"],
    [`name,cidr\n#1 office,${A}\nLab,${B}`, "comment"],
    ['config firewall address\nedit "A"\nset fqdn "example.com"\nnext\nend', "line 3"],
    [{ prefixes: [{ ip_prefix: A }, { ip_prefix: "soon" }] }, "prefixes.1"],
    [{ hooks: [A, "soon"] }, "hooks.1"],
    [{ hooks: [A], proxy: B }, "proxy"],
    [{ entries: [{ cidr: A, lable: "Office" }] }, "entries.0.lable"],
  ])("refuses %j", async (body, cause) => {
    const { status, error } = await imported(body);
    expect([status, error?.message]).toEqual([422, expect.stringContaining(cause)]);
    expect(await listed()).toEqual([]);
  });
});

test.each([[[""]], [["# none"]], ["deny all;"], [[`${A} except 192.0.2.7`]], [["::1-ffff::"]]])(
  "a key's allowed_cidrs of %j is refused, and does not become no restriction",
  async (allowed_cidrs) => {
    const { error } = await org.post("/api/user/api-keys", {
      name: "A",
      scopes: ["audit:read"],
      allowed_cidrs,
    });
    expect(error.details[0].field).toMatch(/^allowed_cidrs/);
  },
);

test("a check takes one address in any of these forms, and no range", async () => {
  for (const ip of ["\u200b203.0.113.7", C, "203.0.113.7 255.255.255.255"])
    expect((await org.post(`${LIST}/check`, { ip })).data.ip).toBe("203.0.113.7");
  expect((await org.post(`${LIST}/check`, { ip: A })).status).toBe(422);
});

test.each(["csv", "json"])("an export as %s gives every label back, and runs no formula", async (format) => {
  const labels = [
    "=1+1",
    "'=1",
    "a;-2;'@b",
    '"Q", R',
    "#1",
    "24",
    "deny",
    B,
    `'was ${B}`,
    "a\u00a0b\u200b\u2028c",
    "'tis",
    "",
  ];
  await imported(labels.map((label, n) => ({ cidr: `192.0.${n}.0`, label })));
  const before = await listed();
  expect(before).toHaveLength(labels.length);
  const { text, headers } = await org.get(`${LIST}/export?format=${format}`);
  expect(headers.get("content-disposition")).toMatch(new RegExp(`filename="allowlist-.*\\.${format}"`));
  if (format === "csv") expect(text).not.toMatch(/(?:^|[,;])"*[=+\-@]/m);
  for (const body of [text, { text }]) {
    await imported(body);
    expect(await listed()).toEqual(before);
  }
});
