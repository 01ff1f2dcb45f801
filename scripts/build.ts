// Bundles each half on its own, so that a sandbox needs dist/actions and nothing of the runner.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, readFileSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { type BuildOptions, build, type Metafile, type Plugin } from "esbuild";
import glob from "fast-glob";
import { packageRoot } from "../common/package-root.ts";
import { COMMAND_SCRIPT } from "../src/cli/compiled.ts";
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

/** Large, and wanted by few commands. Each is bundled apart, so that the command's script is quick to read. */
const SELDOM_USED = ["@dagrejs/dagre", "dockerode", "execa", "papaparse", "pino", "undici"];

const seldomUsedApart: Plugin = {
  name: "seldom-used-apart",
  setup(plugin) {
    plugin.onResolve({ filter: new RegExp(`^(${SELDOM_USED.join("|")})$`) }, ({ path }) => ({
      path: `./libraries/${path}.cjs`,
      external: true,
    }));
  },
};

// Bundled CommonJS packages still call require() for Node's own modules.
const REQUIRE_SHIM =
  'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);';

function entries(pattern: string, name: (path: string) => string): Record<string, string> {
  return Object.fromEntries(glob.sync(pattern, { cwd: packageRoot() }).map((path) => [name(path), path]));
}

const FOR_NODE = {
  absWorkingDir: packageRoot(),
  bundle: true,
  platform: "node",
  target: "node20",
  external: UNBUNDLED,
  plugins: [withoutUnusedTransports],
  logLevel: "warning",
} satisfies BuildOptions;

async function bundle(outdir: string, entryPoints: Record<string, string>): Promise<Metafile> {
  const { metafile } = await build({
    ...FOR_NODE,
    entryPoints,
    outdir,
    splitting: true,
    format: "esm",
    chunkNames: "chunks/[name]-[hash]",
    banner: { js: REQUIRE_SHIM },
    metafile: true,
  });
  return metafile;
}

/** In the form that src/cli/compiled.ts loads. */
async function bundleCommand(): Promise<void> {
  await build({ ...FOR_NODE, entryPoints: ["src/cli/start.ts"], outfile: "dist/cli.js", format: "esm" });
  await build({
    ...FOR_NODE,
    entryPoints: ["src/cli/main.ts"],
    outfile: `dist/${COMMAND_SCRIPT}`,
    format: "cjs",
    plugins: [seldomUsedApart],
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "scriptUrl" },
  });
  await build({
    ...FOR_NODE,
    entryPoints: Object.fromEntries(SELDOM_USED.map((name) => [name, name])),
    outdir: "dist/libraries",
    outExtension: { ".js": ".cjs" },
    format: "cjs",
  });
  chmodSync(join(packageRoot(), "dist/cli.js"), 0o755);
}

function manifestOf(actions: Metafile): BuildManifest {
  const digest = createHash("sha256");
  const code = glob.sync(["dist/actions/**", "actions/*/python/**/*.{py,json}", "Dockerfile"], {
    cwd: packageRoot(),
  });
  for (const path of code.sort()) digest.update(path).update(readFileSync(join(packageRoot(), path)));
  const imported = Object.values(actions.outputs).flatMap(({ imports }) => imports.map(({ path }) => path));
  return { id: digest.digest("hex"), unbundled: UNBUNDLED.filter((name) => imported.includes(name)) };
}

const folderOf = (path: string): string => basename(dirname(path));

rmSync(join(packageRoot(), "dist"), { recursive: true, force: true });
const [actions] = await Promise.all([
  bundle("dist/actions", {
    ...entries("actions/*/main.ts", folderOf),
    ...entries("actions/*/index.ts", (path) => `lib/${folderOf(path)}`),
    ...entries("actions/**/*.worker.ts", (path) => `workers/${basename(path, ".worker.ts")}`),
  }),
  bundle("dist", { index: "src/index.ts" }),
  bundleCommand(),
]);
writeWhole(join(packageRoot(), "dist/actions/manifest.json"), JSON.stringify(manifestOf(actions)));
execFileSync(process.execPath, ["--import", "tsx", "scripts/bytecode.ts"], {
  cwd: packageRoot(),
  stdio: ["ignore", "ignore", "inherit"],
});
