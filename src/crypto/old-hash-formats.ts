// Reads the password hashes of other systems, and refuses those that a deployed Worker could not check.

export type Digest = "sha1" | "sha256" | "sha512";
type Salted = { salt: Uint8Array; hash: Uint8Array };

export type Pbkdf2 = Salted & { kind: "pbkdf2"; digest: Digest; iterations: number };
type Scrypt = Salted & { kind: "scrypt"; N: number; r: number; p: number; normalizes?: true };
type Argon2 = Salted & { kind: "argon2"; variant: string; version: number; m: number; t: number; p: number };
/** Some systems hash the password first, to get round bcrypt's 72 bytes. */
type Bcrypt = { kind: "bcrypt"; text: string; first?: "sha256-hex" | "sha256-base64" | "hmac-base64" };

export type OldHash = Argon2 | Bcrypt | Pbkdf2 | Scrypt;

/** Its message never quotes the hash. */
export class UnusableHash extends Error {}

const MiB = 2 ** 20;

/** Half of an isolate's memory, and a few of a request's 30 seconds of CPU. */
const most = {
  memory: 64 * MiB,
  bcryptCost: 14,
  /** Memory times passes. */
  argon2Work: 512 * MiB,
  scryptWork: 2 ** 22,
  iterations: { sha1: 2_000_000, sha256: 2_000_000, sha512: 600_000 },
};

const digestBytes: Record<Digest, number> = { sha1: 20, sha256: 32, sha512: 64 };

const utf8 = (text = "") => new TextEncoder().encode(text);
const hex = (text = "") => Uint8Array.fromHex(text);
/** Also URL-safe, and passlib's, which has a dot for the plus. */
const base64 = (text = "") => Uint8Array.fromBase64(text.replace(/[.-]/g, "+").replaceAll("_", "/"));

type Format = [RegExp, (...groups: (string | undefined)[]) => OldHash];

const formats: Format[] = [
  // Django puts a name in front.
  [/^(?:bcrypt\$)?(\$2[aby]\$.*)$/, (text = "") => ({ kind: "bcrypt", text })],
  [/^bcrypt_sha256\$(.*)$/, (text = "") => ({ kind: "bcrypt", text, first: "sha256-hex" })],
  // passlib, in its two versions.
  [
    /^\$bcrypt-sha256\$(v=2,t=)?(2[ab]),(?:r=)?(\d+)\$(.{22})\$(.*)$/,
    (isSecond, variant, cost = "", salt, hash) => ({
      kind: "bcrypt",
      text: `$${variant}$${cost.padStart(2, "0")}$${salt}${hash}`,
      first: isSecond ? "hmac-base64" : "sha256-base64",
    }),
  ],
  // PHC, which Django puts a name in front of.
  [
    /^(?:argon2)?\$(argon2(?:id|i|d))\$(?:v=(16|19)\$)?([mtp=\d,]+)\$([^$]+)\$([^$]+)$/,
    (variant = "", version = "16", list, salt, hash) => {
      const { m = 0, t = 0, p = 0 } = parameters(list);
      return {
        kind: "argon2",
        variant,
        version: Number(version),
        m,
        t,
        p,
        salt: base64(salt),
        hash: base64(hash),
      };
    },
  ],
  // PHC and passlib.
  [
    /^\$scrypt\$([lnNrp=\d,]+)\$([^$]+)\$([^$]+)$/,
    (list, salt, hash) => {
      const { ln = 0, n = 2 ** ln, r, p } = parameters(list);
      return scrypt([n, r, p], base64(salt), base64(hash));
    },
  ],
  // Django.
  [
    /^scrypt\$(\d+)\$([^$]+)\$(\d+)\$(\d+)\$([^$]+)$/,
    (n, salt, r, p, hash) => scrypt([n, r, p], utf8(salt), base64(hash)),
  ],
  // Werkzeug.
  [
    /^scrypt:(\d+):(\d+):(\d+)\$([^$]+)\$([^$]{128})$/,
    (n, r, p, salt, hash) => scrypt([n, r, p], utf8(salt), hex(hash)),
  ],
  // better-auth, whose salt is the hex text itself.
  [
    /^([\da-f]{32}):([\da-f]{128})$/,
    (salt, hash) => ({ ...scrypt([16384, 16, 1], utf8(salt), hex(hash)), normalizes: true }),
  ],
  // PHC and passlib.
  [
    /^\$pbkdf2(?:-(sha1|sha256|sha512))?\$(?:i=)?(\d+)(?:,l=\d+)?\$([^$]+)\$([^$]+)$/,
    (digest = "sha1", iterations, salt, hash) => pbkdf2(digest, iterations, base64(salt), base64(hash)),
  ],
  // Django.
  [
    /^pbkdf2_(sha1|sha256|sha512)\$(\d+)\$([^$]+)\$([^$]+=)$/,
    (digest, iterations, salt, hash) => pbkdf2(digest, iterations, utf8(salt), base64(hash)),
  ],
  // Werkzeug.
  [
    /^pbkdf2:(sha1|sha256|sha512):(\d+)\$([^$]+)\$([^$]+)$/,
    (digest, iterations, salt, hash) => pbkdf2(digest, iterations, utf8(salt), hex(hash)),
  ],
  // ASP.NET Identity 2: a zero, the salt and the hash.
  [
    /^(A[A-P][\w+/]{64}==)$/,
    (text) => pbkdf2("sha1", 1000, base64(text).slice(1, 17), base64(text).slice(17)),
  ],
  // ASP.NET Identity 3: a one, then the digest, the iterations and the salt's length in four bytes each.
  [
    /^(AQAAAA[\w+/=]{54,})$/,
    (text) => {
      const bytes = base64(text);
      const word = (at: number) => new DataView(bytes.buffer, bytes.byteOffset).getUint32(at);
      const saltEnd = 13 + word(9);
      const digest = ["sha1", "sha256", "sha512"][word(1)];
      return pbkdf2(digest, word(5), bytes.slice(13, saltEnd), bytes.slice(saltEnd));
    },
  ],
];

/** Spring Security, LDAP and Dovecot label a hash that says what it is anyway. */
const LABEL = /^\{(?:bcrypt|argon2(?:id?)?(?:@\w+)?|(?:blf-)?crypt)\}/i;

const unsupported: [RegExp, string][] = [
  [/^\$2x?\$/, "bcrypt in the faulty $2$ or $2x$ variant"],
  [/^\$(?:1|apr1)\$/, "MD5-crypt"],
  [/^\$5\$/, "SHA-256-crypt"],
  [/^\$6\$/, "SHA-512-crypt"],
  [/^\$g?y\$/, "yescrypt"],
  [/^\$7\$/, "scrypt in crypt's $7$ form"],
  [/^\$[PH]\$/, "phpass"],
  [/^\$wp\$/, "WordPress's own bcrypt"],
  [/^U?\$S\$/, "Drupal's SHA-512"],
  [/^\$f(?:irebase-?|b)?scrypt/, "Firebase's scrypt"],
  [/^\{(?:scrypt|pbkdf2)[^}]*\}/i, "Spring Security's or LDAP's scrypt or PBKDF2"],
  [/^\{S?(?:SHA\d*|MD5)\}/i, "LDAP's SHA or MD5"],
  [/^(?:unsalted_)?(?:md5|sha\d+)\$/, "salted MD5 or SHA"],
  [/^\$argon2.*\b(?:keyid|data)=/, "Argon2 with a secret key or associated data"],
  [/^pbkdf2:\w+\$/, "PBKDF2 without its iteration count"],
  [/^\$?pbkdf2[-_:](?!sha(?:1|256|512)\b)/, "PBKDF2 with a digest other than SHA-1, SHA-256 or SHA-512"],
  [/^(?:[\da-f]{32}|[\da-f]{40}|[\da-f]{64}|[\da-f]{128})$/i, "a bare MD5 or SHA digest"],
];

const DAMAGED = "The hash is cut off or damaged. Export it again.";
const WAY_OUT = "Leave it blank, and the member sets a password by reset link.";

export function readOldHash(labelled: string): OldHash {
  const text = labelled.replace(LABEL, "");
  for (const [pattern, read] of formats) {
    const groups = pattern.exec(text)?.slice(1);
    if (!groups) continue;
    let hash: OldHash;
    try {
      hash = read(...groups);
    } catch {
      throw new UnusableHash(DAMAGED);
    }
    if (!isWhole(hash)) throw new UnusableHash(DAMAGED);
    const excess = excessOf(hash);
    if (excess) throw new UnusableHash(`This is ${excess}. ${WAY_OUT}`);
    return hash;
  }
  const name = unsupported.find(([pattern]) => pattern.test(text))?.[1];
  if (name) throw new UnusableHash(`This is ${name}, which Gatehouse cannot check. ${WAY_OUT}`);
  if (/^\$?(?:argon2|bcrypt|pbkdf2|scrypt)/.test(text)) throw new UnusableHash(DAMAGED);
  throw new UnusableHash(
    "This is not a bcrypt, scrypt, PBKDF2 or Argon2 hash in a known form. A plain password is never taken.",
  );
}

/** `m=65536,t=3,p=4`, in any order. */
function parameters(list = ""): Record<string, number | undefined> {
  const pairs = list.toLowerCase().matchAll(/([a-z]+)=(\d+)/g);
  return Object.fromEntries(pairs.map(([, name, value]) => [name, Number(value)]));
}

function scrypt(cost: unknown[], salt: Uint8Array, hash: Uint8Array): Scrypt {
  const [N = 0, r = 0, p = 0] = cost.map(Number);
  return { kind: "scrypt", N, r, p, salt, hash };
}

function pbkdf2(digest: string | undefined, iterations: unknown, salt: Uint8Array, hash: Uint8Array): Pbkdf2 {
  return { kind: "pbkdf2", digest: digest as Digest, iterations: Number(iterations), salt, hash };
}

function isWhole(old: OldHash): boolean {
  if (old.kind === "bcrypt") return /^\$2[aby]\$(?:0[4-9]|[1-3]\d)\$[./A-Za-z\d]{53}$/.test(old.text);
  // A short hash would let wrong passwords in.
  if (old.hash.length < 16 || old.hash.length > 256) return false;
  if (old.kind === "pbkdf2") return old.digest in digestBytes && old.iterations >= 1;
  if (old.kind === "argon2") return old.t >= 1 && old.p >= 1 && old.m >= 8 * old.p && old.salt.length >= 8;
  return old.N > 1 && Number.isInteger(Math.log2(old.N)) && old.r >= 1 && old.p >= 1;
}

/** What the hash needs more of than a Worker has. */
function excessOf(old: OldHash): string | undefined {
  const over = (what: string, needed: number, limit: number) =>
    needed > limit
      ? `${what.replace("#", Math.ceil(needed).toLocaleString("en"))}, and a Worker can check at most ${limit.toLocaleString("en")}`
      : undefined;
  switch (old.kind) {
    case "bcrypt":
      return over("bcrypt at cost #", Number(old.text.slice(4, 6)), most.bcryptCost);
    case "argon2":
      return (
        over("Argon2 with # MiB of memory", old.m / 1024, most.memory / MiB) ??
        over("Argon2 with # MiB in all its passes", (old.m * old.t) / 1024, most.argon2Work / MiB)
      );
    case "scrypt":
      // Each of the p lanes has a block too, which counts where N is small.
      return (
        over(
          "scrypt with # MiB of memory",
          (128 * old.r * Math.max(old.N, 64 * old.p)) / MiB,
          most.memory / MiB,
        ) ?? over("scrypt with N·r·p of #", old.N * old.r * old.p, most.scryptWork)
      );
    case "pbkdf2": {
      // A hash that is longer than its digest takes the iterations again for each further part.
      const parts = Math.ceil(old.hash.length / digestBytes[old.digest]);
      const name = `PBKDF2-${old.digest.toUpperCase()} with # iterations`;
      return over(name, old.iterations, Math.floor(most.iterations[old.digest] / parts));
    }
  }
}
