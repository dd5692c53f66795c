import { expect, test } from "vitest";
import { isGuessable } from "../../../src/features/account/credentials/guessable.ts";

const judge = (password) => isGuessable(password, ["jane.doe@example.com", "jane.doe", "Gatehouse"]);

test.each([
  "aaaaaaaaaaaa",
  "            ",
  "🔑".repeat(12),
  "x".repeat(1024),
  "abababababab",
  "123456789012",
  "111111222222",
  "abcdefghijkl",
  "zyxwvutsrqpo",
  "qwertyuiop[]",
  "qwertyuiopasdfgh",
  "1q2w3e4r5t6y",
  "1qaz2wsx3edc",
  "password1234",
  "Password@2026!",
  "Password_2026!",
  "ｐａｓｓｗｏｒｄ１２３４",
  "Password123!",
  "P@ssw0rd1234",
  "passwordpassword",
  "password password password",
  "iloveyou1234",
  "Summer2026!!",
  "Welcome@2026",
  "administrator",
  "changeme1234",
  "Gatehouse2026",
  "jane.doe@example.com",
  "Jane.Doe1234",
])("%s is guessable", (password) => expect(judge(password)).toBe(true));

test.each([
  "hunter2-not-really",
  "correct horse battery staple",
  "a-long-random-passphrase-from-your-manager",
  "the other password",
  "café au lait, please",
  "kT9#vq2Lx!mB",
  "847293015566",
  "🔑🌵🎻🐙🧭🍋🚲🪁🦉🧲🌋🎲",
  "長い合言葉を毎朝ひとつ考える",
])("%s is not", (password) => expect(judge(password)).toBe(false));
