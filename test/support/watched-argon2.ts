// Takes the place of the Argon2 module in the tests' Workers. It runs the real one, and records each call.
import { argon2id as real } from "@noble/hashes/argon2.js";
import { record } from "./calls.ts";

export { argon2d, argon2i } from "@noble/hashes/argon2.js";

/** Checking a password repeats the hash that stored it, which would be much of the tests' time. */
const known = new Map();

export function argon2id(password, salt, options) {
  record({ on: "hash", about: `argon2id ${JSON.stringify(options)}` });
  const input = JSON.stringify([password, [...salt], options]);
  if (!known.has(input)) known.set(input, real(password, salt, options));
  return known.get(input);
}
