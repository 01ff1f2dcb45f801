// Loaded into every Node that a test starts, when coverage is measured. Most tests drive the bundled programs,
// which vitest cannot see into. NODE_V8_COVERAGE would follow jobs into their sandboxes, and write far more.
const { hash } = require("node:crypto");
const { existsSync, renameSync, writeFileSync } = require("node:fs");
const { Session } = require("node:inspector");
const { join } = require("node:path");
const { pathToFileURL } = require("node:url");
const { isMainThread } = require("node:worker_threads");

const root = join(__dirname, "../..");
const dist = pathToFileURL(join(root, "dist/")).href;

if (!isMainThread || !process.argv[1]?.includes("node_modules")) {
  const session = new Session();
  session.connect();
  session.post("Profiler.enable");
  session.post("Profiler.startPreciseCoverage", { callCount: false, detailed: true });
  process.on("exit", () =>
    session.post("Profiler.takePreciseCoverage", (_error, { result }) => {
      for (const { url, functions } of result.filter((script) => script.url.startsWith(dist))) {
        const text = JSON.stringify({ url, functions });
        // Named by its content, since many processes take the very same path through a file.
        const path = join(root, "coverage/processes", `${hash("sha1", text)}.json`);
        if (existsSync(path)) continue;
        try {
          writeFileSync(`${path}.${process.pid}`, text);
          renameSync(`${path}.${process.pid}`, path);
        } catch {
          // The test has limited what this process may write.
        }
      }
    }),
  );
}
