// Bundles each half on its own, so that a sandbox needs dist/actions and nothing of the runner.
import { createHash } from "node:crypto";
import { chmodSync, cpSync, readFileSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { build, type Metafile, type Plugin } from "esbuild";
import glob from "fast-glob";
import { packageRoot } from "../common/package-root.ts";
import type { BuildManifest } from "../src/images/built-in-files.ts";
import { writeWhole } from "../src/workspace/files.ts";

/** Packages that load a binary or WebAssembly file from their own folder. */
const UNBUNDLED = ["@duckdb/node-bindings", "@bokuweb/zstd-wasm", "lz4-napi", "pyodide"];

/** dockerode loads these at once, for SSH and BuildKit. We use neither: a job's files must be on the engine's machine. */
const withoutUnusedTransports: Plugin = {
  name: "without-unused-transports",
  setup(plugin) {
    plugin.onResolve({ filter: /^(ssh2|@grpc\/.*)$/ }, ({ path }) => ({ path, namespace: "unused" }));
    plugin.onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "module.exports = {};" }));
  },
};

// Bundled CommonJS packages still call require() for Node's own modules.
const REQUIRE_SHIM =
  'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);';

function entries(pattern: string, name: (path: string) => string): Record<string, string> {
  return Object.fromEntries(glob.sync(pattern, { cwd: packageRoot() }).map((path) => [name(path), path]));
}

async function bundle(outdir: string, entryPoints: Record<string, string>): Promise<Metafile> {
  const { metafile } = await build({
    absWorkingDir: packageRoot(),
    bundle: true,
    platform: "node",
    target: "node20",
    external: UNBUNDLED,
    plugins: [withoutUnusedTransports],
    logLevel: "warning",
    entryPoints,
    outdir,
    splitting: true,
    format: "esm",
    chunkNames: "chunks/[name]-[hash]",
    banner: { js: REQUIRE_SHIM },
    sourcemap: process.env.TEST_COVERAGE ? "external" : false,
    metafile: true,
  });
  return metafile;
}

function manifestOf(actions: readonly Metafile[]): BuildManifest {
  const digest = createHash("sha256");
  const code = glob.sync(["dist/actions/**", "actions/*/python/**/*.{py,json}", "Dockerfile"], {
    cwd: packageRoot(),
  });
  for (const path of code.sort()) digest.update(path).update(readFileSync(join(packageRoot(), path)));
  const imported = actions
    .flatMap(({ outputs }) => Object.values(outputs))
    .flatMap(({ imports }) => imports.map(({ path }) => path));
  return { id: digest.digest("hex"), unbundled: UNBUNDLED.filter((name) => imported.includes(name)) };
}

const folderOf = (path: string): string => basename(dirname(path));

rmSync(join(packageRoot(), "dist"), { recursive: true, force: true });
const programs = {
  ...entries("actions/*/main.ts", folderOf),
  ...entries("actions/*/index.ts", (path) => `lib/${folderOf(path)}`),
  ...entries("actions/**/*.worker.ts", (path) => `workers/${basename(path, ".worker.ts")}`),
};
// Code that programs shared would be split into dozens of small files, and loading each takes time.
const actions: Metafile[] = [];
for (const [name, path] of Object.entries(programs))
  actions.push(await bundle("dist/actions", { [name]: path }));
await bundle("dist", { index: "src/index.ts", cli: "src/cli/main.ts" });
writeWhole(join(packageRoot(), "dist/actions/manifest.json"), JSON.stringify(manifestOf(actions)));
cpSync(join(packageRoot(), "tracers"), join(packageRoot(), "dist/tracers"), { recursive: true });
chmodSync(join(packageRoot(), "dist/cli.js"), 0o755);
