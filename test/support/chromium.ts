import { execFileSync } from "node:child_process";

export function findChromium() {
  return (
    process.env.CHROMIUM ??
    execFileSync(
      "sh",
      ["-c", "command -v chromium || command -v chromium-browser || command -v google-chrome"],
      { encoding: "utf8" },
    ).trim()
  );
}
