export function randomBytes(length: number): Uint8Array {
  return crypto.getRandomValues(new Uint8Array(length));
}

/** Uniform over the alphabet: bytes that would favour its first letters are drawn again. */
export function randomString(alphabet: string, length: number): string {
  const fair = 256 - (256 % alphabet.length);
  let result = "";
  while (result.length < length) {
    for (const byte of randomBytes(length - result.length)) {
      if (byte < fair) result += alphabet.charAt(byte % alphabet.length);
    }
  }
  return result;
}
