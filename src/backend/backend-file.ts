// Reads a backend's file, and refuses any layout in which one of its places would show another.
import { readFileSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { core } from "zod/mini";
import { UsageError, UserError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";
import { parseSettingsFile } from "../../common/yaml/settings-file.ts";
import { isWithin } from "../host/paths.ts";
import { readFolder, statEntry } from "../workspace/files.ts";
import backendFile from "./backend.schema.ts";

const WORKSPACES = "workspaces";
const WORKSPACE_NAME = /^[A-Za-z0-9](?:[\w.-]{0,98}\w)?$/;

/** Every path is absolute, with its links resolved. */
export interface Backend {
  readonly file: string;
  readonly name: string;
  readonly high: string;
  readonly medium: string;
  readonly databases: ReadonlyMap<string, string>;
  readonly caseInsensitiveText: boolean;
}

export function readBackend(file: string): Backend {
  const parsed = backendFile.safeParse(parseSettingsFile(file, readFileSync(file)).data);
  if (!parsed.success)
    throw new UserError(parsed.error.issues.map((issue) => describe(file, issue)).join("\n"));
  const { name, high_privacy, medium_privacy, databases, case_insensitive_text = false } = parsed.data;
  const locate = (path: string): string => realPath(resolve(dirname(file), path));
  const backend = {
    file,
    name,
    high: locate(high_privacy),
    medium: locate(medium_privacy),
    databases: new Map(Object.entries(databases).map(([database, path]) => [database, locate(path)])),
    caseInsensitiveText: case_insensitive_text,
  };
  checkLayout(backend);
  return backend;
}

function describe(file: string, issue: core.$ZodIssue): string {
  if (issue.code !== "unrecognized_keys")
    return `${[file, ...issue.path.map(String)].join(": ")}: ${issue.message}.`;
  const known = Object.keys(backendFile.shape);
  return issue.keys
    .map((key) => `${file}: "${key}" is not a key of a backend.${didYouMean(key, known)}`)
    .join("\n");
}

/** The path need not exist yet. */
function realPath(path: string): string {
  return statEntry(path) ? realpathSync.native(path) : join(realPath(dirname(path)), basename(path));
}

function overlap(a: string, b: string): boolean {
  return isWithin(a, b) || isWithin(b, a);
}

function checkLayout({ file, high, medium, databases }: Backend): void {
  if (overlap(high, medium))
    throw new UserError(
      `${file}: high_privacy and medium_privacy overlap. Give two folders, neither inside the other.`,
    );
  for (const [name, path] of databases) {
    if (overlap(path, medium) || overlap(path, join(high, WORKSPACES)))
      throw new UserError(
        `${file}: the database ${name} overlaps a store of outputs. Move it out of ${medium} and ${join(high, WORKSPACES)}.`,
      );
  }
}

export function checkCheckout({ file, high, medium }: Backend, checkout: string): void {
  const store = [high, medium].find((folder) => overlap(join(folder, WORKSPACES), checkout));
  if (store)
    throw new UserError(
      `${file}: the store ${store} overlaps the study's checkout, ${checkout}. Keep the two apart.`,
    );
}

/** A workspace's folder in one of the stores. It may not exist yet. */
export function workspaceFolder(store: string, name: string | undefined): string {
  if (name === undefined) throw new UsageError("on a backend, name the workspace with --workspace.");
  if (!WORKSPACE_NAME.test(name) || name.includes("..")) {
    throw new UsageError(
      `${JSON.stringify(name)} cannot name a workspace. Use up to 100 letters, digits, hyphens and underscores.`,
    );
  }
  const parent = join(store, WORKSPACES);
  // On some file systems the two would be one folder.
  const twin = readFolder(parent).find(
    (other) => other.name !== name && other.name.toLowerCase() === name.toLowerCase(),
  );
  if (twin)
    throw new UserError(
      `the workspace ${twin.name} differs from ${name} only in letter case. Use it, or another name.`,
    );
  for (const path of [parent, join(parent, name)]) {
    if (statEntry(path)?.isDirectory() === false)
      throw new UserError(
        `${path} is a link or a file, which could lead to other data. Replace it with a real folder.`,
      );
  }
  return join(parent, name);
}
