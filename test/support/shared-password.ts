// The password that tests give their people, and an Argon2 for the tests' Workers that spends next to nothing on it.
import { argon2id as real } from "@noble/hashes/argon2.js";

export { argon2d, argon2i } from "@noble/hashes/argon2.js";

export const PASSWORD = "correct horse battery staple";

/** Any other password costs what it does in production. So does an imported hash, which names its version. */
export function argon2id(password, salt, options) {
  const isShared = password === PASSWORD && options.m > 1024 && options.version === undefined;
  return real(password, salt, isShared ? { ...options, m: 8, t: 1 } : options);
}
