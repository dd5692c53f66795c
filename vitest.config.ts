import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    globalSetup: "test/support/build.ts",
    testTimeout: 60_000,
    hookTimeout: 60_000,
    maxWorkers: 3,
    // Each file starts Workers of its own, so files can share a process and what it has imported.
    isolate: false,
    expect: { poll: { timeout: 15_000, interval: 25 } },
    projects: [
      {
        extends: true,
        test: { name: "api", include: ["test/**/*.test.ts"], exclude: ["test/{sweeps,browser,package}/**"] },
      },
      { extends: true, test: { name: "sweeps", include: ["test/sweeps/*.test.ts"] } },
      { extends: true, test: { name: "browser", include: ["test/browser/*.test.ts"] } },
      { extends: true, test: { name: "package", include: ["test/package/*.test.ts"], testTimeout: 600_000 } },
      { extends: true, test: { name: "scale", include: ["bench/scale.test.ts"], testTimeout: 600_000 } },
    ],
  },
});
