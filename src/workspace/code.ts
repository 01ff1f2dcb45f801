import { readlinkSync } from "node:fs";
import { isAbsolute, join, posix, sep } from "node:path";
import { gitSync } from "../host/git.ts";
import { type Listing, statEntry } from "./files.ts";
import { append } from "./patterns.ts";
import type { Found } from "./run-record.schema.ts";

/** More than this many links in a row must be a loop. */
const MOST_LINKS = 40;

/** The folder that holds a path. The study's own folder is "". */
export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}

export function childPath(folder: string, name: string): string {
  return folder === "" ? name : `${folder}/${name}`;
}

export function isAtOrBelow(path: string, folder: string): boolean {
  return path.startsWith(folder) && (path.length === folder.length || path[folder.length] === "/");
}

/** Every folder that leads to one of the paths, the study's own included. */
export function foldersOf(paths: Iterable<string>): Set<string> {
  const folders = new Set([""]);
  for (const path of paths)
    for (let folder = parentOf(path); !folders.has(folder); folder = parentOf(folder)) folders.add(folder);
  return folders;
}

/** The files that every job is given, and what a job would find among them. */
export class Code {
  readonly files: readonly string[];
  /** Each link that stays within the study, with its target as it is written. */
  readonly links = new Map<string, string>();
  /** Jobs do not get these: with no sandbox, one would hand the job a way out of its folder. */
  readonly outwardLinks: string[] = [];
  readonly #files: ReadonlySet<string>;
  #names: Map<string, string[]> | undefined;
  #byLowerCase: Map<string, string> | undefined;

  constructor(
    readonly dir: string,
    { files, links }: Listing,
  ) {
    this.files = files;
    this.#files = new Set(files);
    for (const path of links) {
      if (!statEntry(join(dir, path))?.isSymbolicLink()) continue;
      const target = readlinkSync(join(dir, path));
      if (isAbsolute(target) || join(parentOf(path), target).split(sep)[0] === "..")
        this.outwardLinks.push(path);
      else this.links.set(path, target);
    }
  }

  hasFile(path: string): boolean {
    return this.#files.has(path);
  }

  sizeOf(path: string): number | undefined {
    return statEntry(join(this.dir, path))?.size;
  }

  fileInAnyCase(path: string): string | undefined {
    this.#byLowerCase ??= new Map(this.files.map((file) => [file.toLowerCase(), file]));
    return this.#byLowerCase.get(path.toLowerCase());
  }

  /** What a test of the path would find. */
  find(written: string): Found {
    const path = this.resolve(written);
    if (path === undefined) return "nothing";
    if (this.hasFile(path)) return "file";
    if (this.#folders().has(path)) return "folder";
    return this.fileInAnyCase(path) === undefined ? "nothing" : "file-in-another-case";
  }

  /** What a listing of the folder would give, sorted. The names of folders end with a slash. */
  namesIn(folder: string): readonly string[] {
    return this.#folders().get(this.resolve(folder) ?? "..") ?? [];
  }

  /** A path without ".", ".." or links. Undefined if it leaves the study. */
  resolve(written: string): string | undefined {
    let path = written;
    for (let followed = 0; followed < MOST_LINKS; followed++) {
      path = posix.normalize(`./${path}`).replace(/^\.\/?$|\/$/, "");
      if (isAtOrBelow(path, "..")) return undefined;
      const link = this.#firstLinkIn(path);
      if (link === undefined) return path;
      path = childPath(parentOf(link), this.links.get(link)!.replaceAll(sep, "/")) + path.slice(link.length);
    }
    return undefined;
  }

  #firstLinkIn(path: string): string | undefined {
    if (this.links.size === 0) return undefined;
    let link: string | undefined;
    for (let step = path; step !== ""; step = parentOf(step)) if (this.links.has(step)) link = step;
    return link;
  }

  #folders(): Map<string, string[]> {
    if (this.#names) return this.#names;
    const paths = [...this.files, ...this.links.keys()];
    const names = new Map<string, string[]>([["", []]]);
    const nameOf = (path: string): string => path.slice(path.lastIndexOf("/") + 1);
    for (const path of paths) append(names, parentOf(path), nameOf(path));
    for (const folder of foldersOf(paths))
      if (folder !== "") append(names, parentOf(folder), `${nameOf(folder)}/`);
    for (const list of names.values()) list.sort();
    this.#names = names;
    return names;
  }
}

export function trackedByGit(dir: string): string[] {
  return gitSync(["ls-files", "-z"], { cwd: dir }).output.toString().split("\0");
}
