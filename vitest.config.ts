import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: ["test/support/global-setup.ts"],
    setupFiles: ["test/support/seed-properties.ts"],
    // No test may reach the developer's own Docker engine, a registry or GitHub.
    env: { DOCKER_HOST: "unix:///nonexistent/docker.sock", OPENSAFELY_TS_ACTIONS_URL: "/nonexistent" },
    testTimeout: 120_000,
    hookTimeout: 300_000,
  },
});
