// Limits that Cloudflare enforces and local workerd does not. Each throws where production would.
const bytesOf = (value) =>
  new TextEncoder().encode(typeof value === "string" ? value : JSON.stringify(value)).length;

function enforce(service, limits) {
  const [broken] = Object.entries(limits).find(([, holds]) => !holds) ?? [];
  if (!broken) return;
  // Logged under this name, which fails the test file even where the Worker catches the error.
  console.error(`internal_error: ${service} takes only ${broken}`);
  throw new Error(`${service} takes only ${broken}`);
}

export function checkStatement(sql, params) {
  const patterns = [...sql.matchAll(/\b(?:like|glob) (?:'([^']*)'|\?)/gi)].map(
    (match) => match[1] ?? params[sql.slice(0, match.index).split("?").length - 1],
  );
  enforce("D1", {
    "100 bound parameters": params.length <= 100,
    "statements of 100 KB": bytesOf(sql) <= 100_000,
    "values of 2 MB": params.every((value) => typeof value !== "string" || bytesOf(value) <= 2_000_000),
    "patterns of 50 bytes": patterns.every((pattern) => bytesOf(pattern) <= 50),
    "5 terms in a compound select": sql.split(/\b(?:union|intersect|except)\b/i).length <= 5,
  });
}

export function checkKv(key, { cacheTtl = 60, expirationTtl = 60 } = {}, value = "") {
  enforce("KV", {
    "keys of 512 bytes": bytesOf(key) <= 512,
    "a cacheTtl from 30 s": cacheTtl >= 30,
    "an expirationTtl from 60 s": expirationTtl >= 60,
    "no email, since it caches outside its jurisdiction": !/\w@\w/.test(value),
  });
}

export function checkQueue(messages) {
  enforce("A queue", {
    "100 messages": messages.length <= 100,
    "batches of 256 KB": bytesOf(messages) <= 256_000,
    "delays up to a day": messages.every(
      ({ delaySeconds = 0 }) => delaySeconds >= 0 && delaySeconds <= 86_400,
    ),
  });
}

export function checkMail({ to, headers = {} }) {
  enforce("Email", {
    "50 recipients": [to].flat().length <= 50,
    "header values of 2,048 bytes": Object.values(headers).every((value) => bytesOf(value) <= 2048),
  });
}

/** Loopback stands for the Internet here. */
export function checkFetch({ hostname }) {
  enforce("fetch", { "host names": hostname === "127.0.0.1" || !/^[\d.]+$|^\[/.test(hostname) });
}

/** For the calls that one invocation made. */
export function checkInvocation(calls) {
  enforce("An invocation", {
    "1,000 D1 calls": (calls.d1 ?? 0) <= 1000,
    "1,000 KV calls": (calls.kv ?? 0) <= 1000,
  });
}

const { deriveBits } = crypto.subtle;
crypto.subtle.deriveBits = (algorithm, ...rest) => {
  enforce("PBKDF2", { "100,000 iterations": !(algorithm.iterations > 100_000) });
  return deriveBits.call(crypto.subtle, algorithm, ...rest);
};
