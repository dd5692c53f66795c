// A password is guessable if a few well-known pieces make it up: common passwords, runs, repeats and years.
import { commonPasswords } from "./common-passwords.ts";

const PIECES = 3;
const LONGEST_WORD = 32;

const RUNS = [
  "abcdefghijklmnopqrstuvwxyz",
  "01234567890123456789012345678901",
  "`1234567890-=",
  "~!@#$%^&*()_+",
  "qwertyuiop[]\\",
  "asdfghjkl;'",
  "zxcvbnm,./",
  "qwertzuiop",
  "azertyuiop",
  "1q2w3e4r5t6y7u8i9o0p",
  "q1w2e3r4t5y6u7i8o9p0",
  "1qaz2wsx3edc4rfv5tgb6yhn7ujm",
  "qazwsxedcrfvtgbyhnujm",
  "a1b2c3d4e5f6g7h8i9",
].flatMap((run) => [run, [...run].reverse().join("")]);

const LOOKALIKES: Record<string, string> = {
  "@": "a",
  4: "a",
  3: "e",
  1: "i",
  "!": "i",
  l: "i",
  0: "o",
  $: "s",
  5: "s",
  7: "t",
};

function folded(word: string): string {
  return word.replace(/./g, (character) => LOOKALIKES[character] ?? character);
}

const SEASONS_AND_DEFAULTS = [
  "spring",
  "summer",
  "autumn",
  "winter",
  "admin",
  "administrator",
  "changeme",
  "default",
];
const common = new Set([...commonPasswords, ...SEASONS_AND_DEFAULTS].map(folded));

/** `context` is what a guesser knows about the account, such as its email. */
export function isGuessable(password: string, context: string[]): boolean {
  const text = password.normalize("NFKC").toLowerCase();
  const known = context.map((word) => word.toLowerCase());
  // Saying a thing twice makes it no harder to guess.
  const once = /^(.+?)(?:[ ._-]?\1)+$/su.exec(text)?.[1] ?? text;
  const unseparated = text.replace(/(?<=\p{L})[ ._@#-](?=\d)/gu, "");
  return [...once].length <= 6 || [text, once, unseparated].some((whole) => isMadeOf(PIECES, whole, known));
}

function isMadeOf(pieces: number, text: string, known: string[]): boolean {
  if (text === "") return true;
  return (
    pieces > 0 && openings(text, known).some((piece) => isMadeOf(pieces - 1, text.slice(piece.length), known))
  );
}

/** The well-known pieces with which the text begins. Any single character is one. */
function openings(text: string, known: string[]): string[] {
  const starts = Array.from({ length: Math.min(text.length, LONGEST_WORD) }, (_, last) =>
    text.slice(0, last + 1),
  );
  return [
    ...starts.filter((start) => common.has(folded(start)) || RUNS.some((run) => run.includes(start))),
    ...known.filter((word) => text.startsWith(word)),
    ...[/^./su, /^(?:19|20)?\d\d/, /^(.{1,4}?)\1+/su].flatMap((shape) => shape.exec(text)?.[0] ?? []),
  ];
}
