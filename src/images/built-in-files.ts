// The part of this package that the built-in actions need inside a sandbox.
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { packageRoot } from "../../common/package-root.ts";
import type { Mount } from "../sandbox/types.ts";

/** Not the package's own path, which may lie in the user's home or project. The Dockerfile agrees. */
export const INSTALL_DIR = "/opt/opensafely-ts";

/** Written by the build. */
export interface BuildManifest {
  /** A hash of the built-in actions' code. */
  readonly id: string;
  /** Packages that they load and that could not be bundled. */
  readonly unbundled: readonly string[];
}

let manifest: BuildManifest | undefined;

export function buildManifest(): BuildManifest {
  manifest ??= JSON.parse(
    readFileSync(join(packageRoot(), "dist/actions/manifest.json"), "utf8"),
  ) as BuildManifest;
  return manifest;
}

/** By their paths in the installed copy. */
export function builtInFiles(): Map<string, string> {
  const files = new Map(
    ["package.json", "dist/actions", "actions"].map((path) => [path, join(packageRoot(), path)]),
  );

  const wanted = buildManifest().unbundled.map((name) => ({ name, from: packageRoot() }));
  for (const { name, from } of wanted) {
    const folder = files.has(`node_modules/${name}`) ? undefined : findPackage(name, from);
    if (!folder) continue;
    files.set(`node_modules/${name}`, folder);
    const { dependencies, optionalDependencies } = JSON.parse(
      readFileSync(join(folder, "package.json"), "utf8"),
    );
    wanted.push(
      ...Object.keys({ ...dependencies, ...optionalDependencies }).map((next) => ({
        name: next,
        from: folder,
      })),
    );
  }
  return files;
}

function findPackage(name: string, from: string): string | undefined {
  const folders = createRequire(join(from, "package.json")).resolve.paths(name) ?? [];
  const found = folders
    .map((folder) => join(folder, name))
    .find((folder) => existsSync(join(folder, "package.json")));
  return found && realpathSync(found);
}

/** The built-in actions and the Node that runs them. */
export function builtInMounts(): Mount[] {
  const node = realpathSync(process.execPath);
  const libraries = join(node, "../../lib");
  return [
    { source: node, target: node },
    // A Node from conda or Homebrew links to libraries beside it.
    ...(existsSync(join(libraries, "libuv.so.1")) ? [{ source: libraries, target: libraries }] : []),
    ...Array.from(builtInFiles(), ([path, source]) => ({ source, target: `${INSTALL_DIR}/${path}` })),
  ];
}
