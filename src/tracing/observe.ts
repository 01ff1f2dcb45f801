// Puts together what a job looked at, from three sources: access times, the tracers' reports, and the files that
// its commands name.
import { posix } from "node:path";
import { WORKSPACE } from "../sandbox/types.ts";
import { type Code, childPath, parentOf } from "../workspace/code.ts";
import { append } from "../workspace/patterns.ts";
import { fromGlob, fromModules, fromRegex } from "./name-patterns.ts";
import { isNamedIn, isScript, isUntracedScript, scriptText, wordsOf } from "./named-files.ts";
import type { Access } from "./report.ts";

/** Libraries open these in compiled code, which no tracer sees. */
const OPENED_BY_LIBRARIES =
  /\.(feather|arrow|parquet|dta|sav|fst|qs|xlsx?|sqlite3?|duckdb|db|h5|shp|dbf|gpkg)$/i;
/** These list the current folder without naming it. */
const LISTING_PROGRAMS = new Set(["ls", "dir", "find", "du", "tree"]);
/** Among the names in a folder, those of folders end with a slash. */
const FOLDER_NAMES = "/$";

export interface Evidence {
  readonly code: Code;
  readonly args: readonly string[];
  readonly isBuiltIn: boolean;
  readonly accesses: readonly Access[];
  /** The files of the code that the job was given, and the folders that it began with. */
  readonly givenFiles: readonly string[];
  readonly givenFolders: readonly string[];
  /** Those whose access times moved. Undefined where the file system does not keep such times. */
  readonly accessedFiles: readonly string[] | undefined;
  readonly accessedFolders: readonly string[] | undefined;
}

export interface Observation {
  /** The files that it is known to have used. */
  readonly used: ReadonlySet<string>;
  /** Those, and the files that it may have read unseen. */
  readonly read: ReadonlySet<string>;
  /** False if nothing showed its reads, so that `read` is every file. */
  readonly readsTracked: boolean;
  readonly tested: ReadonlySet<string>;
  /** Those of the tested paths whose size it could have used. */
  readonly measured: ReadonlySet<string>;
  /** Each folder, with a regular expression for the names that mattered, unless all did. */
  readonly listed: ReadonlyMap<string, string | undefined>;
  /** A tracer ran in the job. */
  readonly isTraced: boolean;
  /** True if no part of it rests on the names in a script, or on a guess at what compiled code opens. */
  readonly isCertain: boolean;
}

export function observe(evidence: Evidence): Observation {
  const { code, args, accesses, accessedFiles, accessedFolders, isBuiltIn } = evidence;
  const isTraced = accesses.some(({ kind }) => kind === "start");
  const seen = new Sightings(code);
  for (const path of accessedFiles ?? []) seen.used.add(path);
  for (const access of accesses) seen.add(access);
  // A built-in's tracer sees all that its words lead to.
  if (!(isBuiltIn && isTraced)) {
    seen.addCommands(args.join(" "), "");
    // A script's name may hold a space or a bracket, at which the words of a command are split.
    for (const path of args) if (code.find(path) === "file") seen.add({ kind: "read", path, detail: "" });
  }
  // The set grows as it is walked, so a script that another one names is followed too.
  for (const path of seen.used) if (isUntracedScript(path)) seen.addCommands(scriptText(code.dir, path), "");

  const read = new Set(seen.used);
  if (!accessedFiles)
    for (const path of isTraced ? mayHaveRead(seen, evidence) : evidence.givenFiles) read.add(path);

  const listed = seen.listings();
  const maybeListed = accessedFolders ?? (isTraced ? seen.namedFolders : evidence.givenFolders);
  // A tracer's account of why a folder was listed is trusted, unless another program was pointed at it.
  for (const folder of maybeListed)
    if (!listed.has(folder) || seen.namedFolders.has(folder)) listed.set(folder, undefined);

  const hasAccessTimes = accessedFiles !== undefined && accessedFolders !== undefined;
  const ranShell =
    [...seen.used].some(isUntracedScript) || /^(ba|da)?sh$/.test(posix.basename(args[0] ?? ""));
  return {
    used: seen.used,
    read,
    readsTracked: accessedFiles !== undefined || isTraced,
    tested: seen.tested,
    measured: seen.measured,
    listed,
    isTraced,
    isCertain: isTraced && (isBuiltIn || (hasAccessTimes && !ranShell)),
  };
}

/** Without access times, compiled code reads unseen. It nearly always tests or names the file first. */
function mayHaveRead({ used, tested }: Sightings, { code, givenFiles }: Evidence): string[] {
  const scripts = [...used].filter(isScript).map((path) => scriptText(code.dir, path));
  const text = scripts.join("\n").replace(/^[ \t]*#.*/gm, "");
  return givenFiles.filter(
    (path) => tested.has(path) || OPENED_BY_LIBRARIES.test(path) || isNamedIn(text, path),
  );
}

/** What the reports and the commands show, as paths in the study's code. */
class Sightings {
  readonly used = new Set<string>();
  readonly tested = new Set<string>();
  readonly measured = new Set<string>();
  /** Folders that a program without a tracer may have listed. */
  readonly namedFolders = new Set<string>();
  readonly #patterns = new Map<string, (string | undefined)[]>();
  readonly #modules = new Map<string, string[]>();

  constructor(private readonly code: Code) {}

  add({ kind, path: written, detail }: Access): void {
    const path = this.code.resolve(written);
    if (path === undefined) return;
    if (kind === "read") this.#read(path);
    else if (kind === "test") this.tested.add(path);
    else if (kind === "size") this.#measure(path);
    else if (kind === "list") this.#list(path, fromRegex(detail));
    else if (kind === "glob") this.#list(path, fromGlob(detail));
    else if (kind === "list-below") this.#listBelow(path, fromRegex(detail));
    else if (kind === "import") this.#import(path, detail);
    else if (kind === "spawn") this.addCommands(detail, path);
    else if (kind === "sizes")
      for (const name of this.code.namesIn(path))
        if (!name.endsWith("/")) this.#measure(childPath(path, name));
  }

  addCommands(commands: string, folder: string): void {
    for (const { text, isPath } of wordsOf(commands)) {
      if (LISTING_PROGRAMS.has(text)) this.namedFolders.add(folder);
      const isInWorkspace = text.startsWith(`${WORKSPACE}/`);
      if (text.startsWith("/") && !isInWorkspace) continue;
      const path = this.code.resolve(
        isInWorkspace ? posix.relative(WORKSPACE, text) : childPath(folder, text),
      );
      if (path === undefined) continue;
      if (/[*?]/.test(path)) {
        if (isPath) this.namedFolders.add(parentOf(path.replace(/[*?].*/s, "*")));
      } else if (this.code.find(path) === "folder") this.namedFolders.add(path);
      else if (isPath || this.code.hasFile(path)) this.#read(path);
    }
  }

  listings(): Map<string, string | undefined> {
    const listed = new Map<string, string | undefined>();
    for (const folder of new Set([...this.#patterns.keys(), ...this.#modules.keys()])) {
      const modules = this.#modules.get(folder);
      const patterns = [...(this.#patterns.get(folder) ?? []), ...(modules ? [fromModules(modules)] : [])];
      listed.set(folder, patterns.includes(undefined) ? undefined : [...new Set(patterns)].sort().join("|"));
    }
    return listed;
  }

  #read(path: string): void {
    // Windows and macOS open a file under any spelling.
    const file = this.code.hasFile(path) ? path : this.code.fileInAnyCase(path);
    if (file !== undefined) this.used.add(file);
    if (file !== path) this.tested.add(path);
  }

  #measure(path: string): void {
    this.tested.add(path);
    this.measured.add(path);
  }

  #list(folder: string, pattern: string | undefined): void {
    this.tested.add(folder);
    append(this.#patterns, folder, pattern);
  }

  #listBelow(folder: string, pattern: string | undefined): void {
    this.#list(folder, pattern);
    this.#list(folder, FOLDER_NAMES);
    for (const name of this.code.namesIn(folder))
      if (name.endsWith("/")) this.#listBelow(childPath(folder, name.slice(0, -1)), pattern);
  }

  #import(folder: string, module: string): void {
    append(this.#modules, folder, module);
    const inner = childPath(folder, module);
    // With this file, a plain folder becomes a package, and comes before those that are installed.
    if (module !== "" && this.code.find(inner) === "folder") this.tested.add(`${inner}/__init__.py`);
  }
}
