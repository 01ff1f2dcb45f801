// Copying a large folder for every job is slow, and no link or mount is both safe and available everywhere. So a
// job that is not expected to use such a folder gets an empty one. If it turns out to, it runs again with all.
import { join } from "node:path";
import { isNamedIn, isScript, quotedWords, scriptText } from "../tracing/named-files.ts";
import { type Code, isAtOrBelow } from "../workspace/code.ts";
import { statEntry } from "../workspace/files.ts";
import { enclosing } from "../workspace/ignored.ts";
import { append } from "../workspace/patterns.ts";
import type { Footprint } from "../workspace/run-record.schema.ts";

const MANY_FILES = 500;
const MANY_BYTES = 32 * 2 ** 20;

/** The large files and folders of a study: those at its top, and those that git ignores. */
export class Bulk {
  readonly #paths: string[];
  /** For each script, the paths that it names. */
  readonly #named = new Map<string, string[]>();
  #scripts: string[] | undefined;

  constructor(
    private readonly code: Code,
    ignored: ReadonlySet<string>,
  ) {
    const contents = new Map<string, string[]>();
    for (const path of code.files) append(contents, enclosing(ignored, path) ?? path.split("/", 1)[0]!, path);
    const bytesOf = (files: string[]): number =>
      files.reduce((sum, path) => sum + (statEntry(join(code.dir, path))?.size ?? 0), 0);
    this.#paths = [...contents].flatMap(([path, files]) =>
      files.length >= MANY_FILES || bytesOf(files) >= MANY_BYTES ? path : [],
    );
  }

  /** What a job can do without, going by its last run or, if it has had none, by all the study's scripts. */
  unneededBy(args: readonly string[], earlier: Footprint | undefined): string[] {
    if (this.#paths.length === 0) return [];
    const files = earlier ? earlier.read.map(({ path }) => path) : this.#allScripts();
    const needed = new Set([
      ...this.#namedIn(quotedWords(args)),
      ...[...args.filter((word) => this.code.hasFile(word)), ...files].flatMap((path) => this.#namedBy(path)),
      ...this.#paths.filter((path) => earlier && dependsOn(earlier, path)),
    ]);
    // A folder cannot be left empty if something inside it is needed.
    return this.#paths.filter((path) => ![...needed].some((inner) => isAtOrBelow(inner, path)));
  }

  /** The first of the paths that were held back which the job may have missed. */
  missedBy(heldBack: readonly string[], footprint: Footprint, complaint: string): string | undefined {
    const named = new Set(footprint.read.flatMap(({ path }) => this.#namedBy(path)));
    return heldBack.find(
      (path) => dependsOn(footprint, path) || named.has(path) || isNamedIn(complaint, path),
    );
  }

  #allScripts(): string[] {
    const large = new Set(this.#paths);
    this.#scripts ??= this.code.files.filter(
      (path) => isScript(path) && enclosing(large, path) === undefined,
    );
    return this.#scripts;
  }

  #namedBy(path: string): string[] {
    if (!isScript(path)) return [];
    if (!this.#named.has(path)) this.#named.set(path, this.#namedIn(scriptText(this.code.dir, path)));
    return this.#named.get(path)!;
  }

  #namedIn(text: string): string[] {
    return this.#paths.filter((path) => isNamedIn(text, path));
  }
}

/** Whether a job would have seen something else, had this file or folder been empty. */
function dependsOn({ read, tested = [], listed = [] }: Footprint, bulk: string): boolean {
  return (
    read.some(({ path }) => isAtOrBelow(path, bulk)) ||
    tested.some(({ path, found, size }) =>
      path === bulk ? size !== undefined : found !== "nothing" && isAtOrBelow(path, bulk),
    ) ||
    listed.some(({ path, names }) => names.length > 0 && isAtOrBelow(path, bulk))
  );
}
