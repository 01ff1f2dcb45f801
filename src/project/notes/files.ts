// Files that a command names and that its job would not have.
import { readdirSync } from "node:fs";
import { join, posix } from "node:path";
import { isScalar } from "yaml";
import { nearest } from "../../../common/nearest.ts";
import { isGenerateCohort } from "../../images/built-ins.ts";
import { matchesPattern, PatternIndex } from "../../workspace/patterns.ts";
import type { Diagnostics } from "../diagnostics.ts";
import type { ActionSource } from "../read-action.ts";
import { given } from "../sections.ts";
import type { Action } from "../types.ts";
import { type NamedFile, namedFiles } from "./named-files.ts";
import { placeOfWord } from "./place.ts";

type Fault = readonly [message: string, remedy: string];

export function noteMissingFiles(
  sources: readonly ActionSource[],
  projectDir: string,
  diagnostics: Diagnostics,
): void {
  const study = new StudyFiles(
    projectDir,
    sources.map(({ action }) => action),
  );
  for (const { action, run, section } of sources) {
    if (!run) continue;
    const files = namedFiles(action.command).map((file) => ({ file, value: run }));
    const dummy = given(section, "dummy_data_file")?.value;
    if (dummy && isScalar(dummy) && isGenerateCohort(action.command))
      files.push({ file: { word: dummy.source, paths: [dummy.source] }, value: dummy });
    for (const { file, value } of files) {
      const fault = study.faultOf(action, file);
      if (!fault) continue;
      // A command's backslashes are escapes, so analysis\model.R arrives as analysismodel.R.
      const lostSlashes =
        !value.source.includes(file.word) && value.source.replaceAll("\\", "").includes(file.word);
      diagnostics.note(
        placeOfWord(file.word, value, diagnostics),
        fault[0],
        lostSlashes ? "write the path with / in place of \\" : fault[1],
      );
    }
  }
}

interface Writer {
  readonly action: string;
  readonly pattern: string;
}

class StudyFiles {
  readonly #folders = new Map<string, readonly string[]>();
  readonly #outputs: readonly Writer[];
  readonly #index: PatternIndex<Writer>;

  constructor(
    private readonly dir: string,
    actions: readonly Action[],
  ) {
    this.#outputs = actions.flatMap(({ name, outputs }) =>
      outputs.map(({ pattern }) => ({ action: name, pattern })),
    );
    this.#index = new PatternIndex(this.#outputs);
  }

  faultOf(action: Action, file: NamedFile): Fault | undefined {
    const paths = file.paths.map((path) => posix.normalize(path).replace(/^\/workspace\//, ""));
    const [path = ""] = paths;
    // Such a file is the image's own.
    if (path.startsWith("/") || path.startsWith("../")) return undefined;
    const writers = paths.flatMap((each) => this.#writersOf(each)).filter((name) => name !== action.name);
    if (writers.some((name) => action.needs.includes(name))) return undefined;

    const isPresent = paths.some((each) => this.#find(each, false) !== undefined);
    // An output is kept from every job but those that need its action, even if an earlier run left it here.
    if (writers.length > 0 && !(isPresent && path.includes("*")))
      return [
        `${action.name} reads ${path}, an output of ${writers[0]}, which it does not need`,
        `add ${writers[0]} to its needs`,
      ];
    if (isPresent) return undefined;

    const otherCase = this.#find(path, true);
    if (otherCase)
      return [
        `${action.name} names ${path}, but the file is ${otherCase}`,
        "make the letter case agree, since it matters on the server",
      ];
    const meant = this.#nearest(path);
    return [
      `${action.name} names ${path}, which is not in the study, and which no action writes`,
      meant ? `did you mean "${meant}"?` : "add the file, or correct the path",
    ];
  }

  #writersOf(path: string): string[] {
    const found = this.#index.matching(path);
    if (path.includes("*"))
      found.push(...this.#outputs.filter(({ pattern }) => matchesPattern(path, pattern)));
    return found.map(({ action }) => action);
  }

  /** Goes by folders' lists of names, because Windows and macOS would open a file in any letter case. */
  #find(path: string, inAnyCase: boolean): string | undefined {
    const fold = (name: string): string => (inAnyCase ? name.toLowerCase() : name).normalize();
    let found = [""];
    for (const part of path.split("/").filter((name) => name !== "" && name !== ".")) {
      const wanted = fold(part);
      found = found.flatMap((folder) => {
        const names = this.#namesIn(folder);
        const matching =
          !inAnyCase && names.includes(part)
            ? [part]
            : names.filter((name) => matchesPattern(wanted, fold(name)));
        return matching.map((name) => posix.join(folder, name));
      });
    }
    return found[0];
  }

  #nearest(path: string): string | undefined {
    const [folder, name] = [posix.dirname(path), posix.basename(path)];
    const sibling = nearest(name, this.#namesIn(folder));
    return sibling ? posix.join(folder, sibling) : this.#find(`analysis/${path}`, false);
  }

  #namesIn(folder: string): readonly string[] {
    let names = this.#folders.get(folder);
    if (!names) {
      try {
        names = readdirSync(join(this.dir, folder));
      } catch {
        // It is not there, or is not a folder.
        names = [];
      }
      this.#folders.set(folder, names);
    }
    return names;
  }
}
