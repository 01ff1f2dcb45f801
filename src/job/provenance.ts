// What went into a job, for its record.
import { join } from "node:path";
import type { Resolved } from "../images/resolver.ts";
import type { Action } from "../project/types.ts";
import { type Evidence, type Observation, observe } from "../tracing/observe.ts";
import { readReport } from "../tracing/report.ts";
import { type Code, foldersOf, parentOf } from "../workspace/code.ts";
import { signatureOf, statEntry } from "../workspace/files.ts";
import { namesMatching } from "../workspace/footprint.ts";
import { append, matchesPattern } from "../workspace/patterns.ts";
import type { Footprint, HashedFile } from "../workspace/run-record.schema.ts";
import { codeRead, foldersGiven, foldersListed, keptAccessTimes, type Staged } from "../workspace/stage.ts";
import { isCompiledPython, type Workspace } from "../workspace/workspace.ts";
import type { Prepared } from "./pick-up.ts";

/** Equal to no file's hash, so that the action is stale. */
const UNKNOWN = "unknown";
const UNKNOWN_SIZE = -1;

/** Past this, the whole folder's listing stands for the missing files that a job looked for in it. */
const MOST_MISSING_IN_A_FOLDER = 200;

export interface Trace extends Pick<Observation, "isTraced" | "isCertain"> {
  readonly footprint: Footprint;
  /** The files that the job is known to have used. The footprint also has those that it may have. */
  readonly used: readonly string[];
}

export async function hashInputs(workspace: Workspace, action: Action): Promise<HashedFile[]> {
  const inputs: HashedFile[] = [];
  for (const [path, need] of workspace.inputsOf(action)) {
    const sha256 = workspace.inputHash(path, need, await workspace.hashes.of(path));
    inputs.push({ path, sha256: sha256 ?? UNKNOWN });
  }
  return inputs;
}

/** Call it before anything else looks in the job's folder, since our own reads would look like the job's. */
export async function traceJob(
  workspace: Workspace,
  action: Action,
  resolved: Resolved,
  prepared: Prepared,
): Promise<Trace> {
  // Its code is a commit, and it sees none of the study's.
  if (resolved.reusable)
    return { footprint: { read: [], readsTracked: true }, used: [], isTraced: true, isCertain: true };

  const { code } = prepared;
  const { staged } = prepared.stagings[0]!;
  const observation = observe(gatherEvidence(resolved, prepared));
  const { used, readsTracked, isTraced, isCertain } = observation;

  const read: HashedFile[] = [];
  for (const path of [...observation.read].filter((file) => !staged.inputs.has(file)).sort()) {
    const sha256 = await workspace.codeHashes.of(path);
    read.push({ path, sha256: isAsStaged(code, staged, path) ? sha256! : UNKNOWN });
  }
  // Following a link leaves no sure trace on it.
  for (const path of staged.links)
    read.push({ path, sha256: (await workspace.codeHashes.of(path)) ?? UNKNOWN });

  const footprint = { read, readsTracked, ...testsAndListings(observation, action, code, staged) };
  return { footprint, used: [...used].sort(), isTraced, isCertain };
}

/** False if something that the job used was edited while it ran. */
export function isSettled({ read, tested = [] }: Footprint): boolean {
  return !read.some(({ sha256 }) => sha256 === UNKNOWN) && !tested.some(({ size }) => size === UNKNOWN_SIZE);
}

/** False if the file was edited while the job ran, so that the job had something else. */
export function isAsStaged(code: Code, staged: Staged, path: string): boolean {
  const original = statEntry(join(code.dir, path));
  return original !== undefined && signatureOf(original) === staged.code.get(path);
}

function gatherEvidence({ command, runtime }: Resolved, { code, stagings }: Prepared): Evidence {
  const { dir, staged } = stagings[0]!;
  const files = stagings.flatMap((staging) => codeRead(staging.staged, staging.dir));
  const folders = stagings.flatMap((staging) => foldersListed(staging.staged, staging.dir));
  const accesses = stagings.flatMap((staging) => readReport(join(staging.dir, "../tmp")));
  // A virtual machine's file sharing can hide reads: it shows when even the files that were opened look unread.
  const opened = [
    ...command.args.filter((word) => /\.(py|r|do)$/i.test(word)),
    ...accesses.flatMap(({ kind, path }) => (kind === "read" ? path : [])),
  ];
  const looksBlind = files.length === 0 && opened.some((path) => staged.code.has(path));
  const kept = looksBlind ? undefined : keptAccessTimes(join(dir, ".."));
  return {
    code,
    args: command.args,
    isBuiltIn: runtime.identity.kind === "built-in",
    accesses,
    givenFiles: [...staged.code.keys()].filter((path) => !staged.heldBack.includes(path)),
    givenFolders: foldersGiven({ ...staged, heldBack: [] }),
    accessedFiles: kept?.files ? files : undefined,
    accessedFolders: kept?.folders ? folders : undefined,
  };
}

function testsAndListings(
  observation: Observation,
  action: Action,
  code: Code,
  staged: Staged,
): Required<Pick<Footprint, "tested" | "listed">> {
  // The hashes of the files that it read, and of its inputs, already say that these exist.
  const implied = foldersOf([...observation.read, ...staged.inputs]);
  const sizeOf = (path: string): number | undefined => {
    if (!observation.measured.has(path) || !code.hasFile(path)) return undefined;
    return isAsStaged(code, staged, path) ? code.sizeOf(path) : UNKNOWN_SIZE;
  };
  const tests = [...observation.tested]
    .filter((path) => !implied.has(path) && !observation.read.has(path) && !staged.inputs.has(path))
    .sort()
    .map((path) => ({ path, found: code.find(path), size: sizeOf(path) }))
    .filter(
      ({ path, found }) => found !== "nothing" || !(leadsToOutput(action, path) || isCompiledPython(path)),
    );

  const missing = new Map<string, string[]>();
  for (const { path, found } of tests) if (found === "nothing") append(missing, parentOf(path), path);
  const crowded = new Set(
    [...missing].flatMap(([folder, paths]) => (paths.length > MOST_MISSING_IN_A_FOLDER ? folder : [])),
  );
  const listings = new Map(observation.listed);
  for (const folder of crowded) listings.set(folder, undefined);
  return {
    tested: tests.filter(({ path }) => !crowded.has(parentOf(path))),
    listed: [...listings.keys()].sort().map((path) => {
      const matching = listings.get(path);
      return { path, matching, names: namesMatching(code, path, matching) };
    }),
  };
}

/** Nearly every script makes its output folder if it is missing, and a stray file there must not matter. */
function leadsToOutput({ outputs }: Action, path: string): boolean {
  const depth = path.split("/").length;
  return outputs.some(({ pattern }) => matchesPattern(pattern.split("/").slice(0, depth).join("/"), path));
}
