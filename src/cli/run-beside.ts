import { spawn } from "node:child_process";

interface LocalRun {
  url: string;
  service_token: string;
  lifecycle_secret?: string;
}

/** Runs the product's dev server with what it needs to reach this run. When either ends, so does the other. */
export function runBeside(command: string, { url, service_token, lifecycle_secret }: LocalRun): void {
  // PORT is Gatehouse's, and taken.
  const { PORT, ...inherited } = process.env;
  // A shell that stayed between the two would not pass on the signal to stop.
  const isOneProgram =
    process.platform !== "win32" && /^[^\s=]+(?: |$)/.test(command) && !/[;&|()\n]/.test(command);
  const child = spawn(isOneProgram ? `exec ${command}` : command, {
    shell: true,
    stdio: "inherit",
    env: {
      ...inherited,
      GATEHOUSE_URL: url,
      GATEHOUSE_SERVICE_TOKEN: service_token,
      GATEHOUSE_LIFECYCLE_SECRET: lifecycle_secret,
    },
  });
  child.on("exit", (code) => process.exit(code ?? 1));
  process.on("exit", () => child.kill());
}
