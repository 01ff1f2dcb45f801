import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: ["test/support/global-setup.ts"],
    setupFiles: ["test/support/seed-properties.ts"],
    // No test may reach the developer's own Docker engine or cluster, a registry, GitHub or OpenCodelists.
    env: {
      DOCKER_HOST: "unix:///nonexistent/docker.sock",
      DOCKER_REGISTRY: "127.0.0.1:1",
      SLURM_CONF: "/nonexistent/slurm.conf",
      OPENSAFELY_TS_ACTIONS_URL: "/nonexistent",
      OPENSAFELY_TS_IMAGES_URL: "/nonexistent",
      OPENSAFELY_TS_CRAN: "/nonexistent",
      // The developer's own environments would otherwise run the tests' scripts.
      OPENSAFELY_TS_CACHE: join(tmpdir(), `opensafely-ts-test-cache-${userInfo().username}`),
      OPENSAFELY_TS_CODELISTS_URL: "http://127.0.0.1:1",
    },
    // scripts/coverage.ts adds what the bundled programs ran.
    coverage: {
      enabled: Boolean(process.env.TEST_COVERAGE),
      include: ["{src,actions,common}/**/*.ts"],
      reporter: ["json"],
      reportsDirectory: "coverage/vitest",
      reportOnFailure: true,
    },
    // Most tests wait on a process of their own, so a core need not be kept free.
    maxWorkers: "100%",
    testTimeout: 120_000,
    hookTimeout: 300_000,
  },
});
