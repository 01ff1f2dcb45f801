// Where the files to be released are, and where each came from: a study's own folder, or a Level 4 workspace.
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import * as z from "zod/mini";
import { UserError } from "../../common/errors.ts";
import { gitSync } from "../host/git.ts";
import { dummyIds } from "../privacy/disclosure.ts";
import type { KnownIds } from "../privacy/ids/id-set.ts";
import { MANIFEST_FILE, MANIFEST_FORMAT_VERSION, manifestEntry } from "../privacy/manifest.schema.ts";
import { listTree } from "../workspace/files.ts";
import { mostSensitive, type Workspace } from "../workspace/workspace.ts";

/** Only the fields that are used, and no version, so that a manifest of OpenSAFELY's own is read too. */
const manifestFile = z.object({
  workspace: z.string(),
  outputs: z.record(
    z.string(),
    z.pick(manifestEntry, { action: true, commit: true, content_hash: true, level: true, excluded: true }),
  ),
});

export interface Output {
  readonly action: string;
  readonly commit: string | null;
  /** As its action wrote it. Absent if no run is recorded. */
  readonly sha256?: string;
  readonly isHighlySensitive: boolean;
}

export interface Source {
  readonly dir: string;
  readonly name: string;
  readonly data: "dummy" | "real";
  /** By path. */
  readonly outputs: ReadonlyMap<string, Output>;
  /** What is checked when no path is given. */
  readonly usual: readonly string[];
  /** Level 4 has none, since the server has already looked for them. */
  readonly ids?: KnownIds;
}

export async function studySource(workspace: Workspace): Promise<Source> {
  const { dir, project, records } = workspace;
  // A local run records no commit, so this is the checkout's.
  const commit = gitSync(["rev-parse", "--verify", "HEAD"], { cwd: dir }).output.toString().trim() || null;
  const outputs = new Map<string, Output>();
  const usual = new Set<string>();
  for (const action of project.actions.values()) {
    const written = new Map(
      records.get(action.name)?.lastSuccess?.outputs.map(({ path, sha256 }) => [path, sha256]),
    );
    for (const path of workspace.outputsOf(action)) {
      const labels = [...workspace.claimsOn(path), ...workspace.declarationsOf(path)];
      const level = mostSensitive(labels.map((label) => label.level));
      const isHighlySensitive = level === "highly_sensitive";
      outputs.set(path, { action: action.name, commit, sha256: written.get(path), isHighlySensitive });
      if (level === "moderately_sensitive" && workspace.has(path)) usual.add(path);
    }
  }
  const ids = await dummyIds(workspace, project.actions.keys());
  return { dir, name: basename(dir), data: "dummy", outputs, usual: [...usual].sort(), ids };
}

/** Files that belong to no study, such as a copy of those that are about to be requested. */
export function folderSource(dir: string): Source {
  return { dir, name: basename(dir), data: "real", outputs: new Map(), usual: [] };
}

/** It needs nothing from Level 3, so an output checker can run it. */
export function level4Source(dir: string): Source {
  const { workspace, outputs: entries } = readManifest(join(dir, MANIFEST_FILE));
  const present = new Set(listTree(dir).files);
  const outputs = new Map<string, Output>();
  const usual: string[] = [];
  for (const [path, { action, commit, content_hash, level, excluded }] of Object.entries(entries)) {
    outputs.set(path, {
      action,
      commit,
      sha256: content_hash,
      isHighlySensitive: level === "highly_sensitive",
    });
    if (level === "moderately_sensitive" && !excluded && present.has(path)) usual.push(path);
  }
  return { dir, name: workspace, data: "real", outputs, usual: usual.sort() };
}

function readManifest(file: string): z.infer<typeof manifestFile> {
  let data: { format_version?: unknown } | null = null;
  try {
    data = JSON.parse(readFileSync(file, "utf8"));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  if (Number(data?.format_version) > MANIFEST_FORMAT_VERSION)
    throw new UserError(`${file} is from a newer opensafely-ts. Upgrade opensafely-ts.`);
  const parsed = manifestFile.safeParse(data);
  if (!parsed.success)
    throw new UserError(`${file} is damaged. The next run in this workspace writes it again.`);
  return parsed.data;
}
