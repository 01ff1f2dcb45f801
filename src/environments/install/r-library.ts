// The R packages of one installation: putting them there, taking them away, and proving that they load.
import { cpSync, existsSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { readFolder, removeTree } from "../../workspace/files.ts";
import { R_BASE_PACKAGES } from "../lists.ts";
import { activated, interpreterFailure, type Prefix } from "./prefix.ts";
import { complaintIn, type Ended, type Task } from "./task.ts";

const EXE = process.platform === "win32" ? ".exe" : "";

/** It stops at the first failure, because a package that has failed once can hang R when it is loaded again. */
const LOAD_EACH = `
prove <- function(name) {
  loadNamespace(name)
  # R checks the packages under Depends, and their versions, only when it attaches a package.
  if (length(readRDS(system.file("Meta/package.rds", package = name))$Depends) > 0) library(name, character.only = TRUE)
}
for (name in commandArgs(TRUE)) {
  cat("\\nLOADING ", name, "\\n", sep = "")
  flush(stdout())
  tryCatch(suppressMessages(prove(name)), error = function(e) {
    cat("\\nFAULT ", gsub("\\\\s+", " ", conditionMessage(e)), "\\n", sep = "")
    quit(status = 1)
  })
}`;
const LOAD_TIMEOUT_MS = 600_000;

export class RLibrary {
  readonly folder: string;
  readonly home: string;
  readonly rscript: string;

  constructor(
    readonly place: Prefix,
    private readonly task: Task,
  ) {
    this.home = join(place.prefix, "lib/R");
    this.folder = join(this.home, "library");
    this.rscript = join(this.home, "bin", `Rscript${EXE}`);
  }

  async version(): Promise<string> {
    const ended = await this.#script('cat("VERSION", format(getRversion()))');
    const version = /VERSION (\S+)/.exec(ended.stdout)?.[1];
    if (!version) throw interpreterFailure(ended.said, this.task);
    return version;
  }

  /** Takes away everything else, such as what an interrupted install left. */
  keepOnly(names: ReadonlySet<string>): void {
    for (const { name } of readFolder(this.folder))
      if (!names.has(name) && !R_BASE_PACKAGES.has(name)) removeTree(join(this.folder, name));
    const kept = new Set(["base", ...names].map((name) => name.toLowerCase()));
    const records = join(this.place.prefix, "conda-meta");
    for (const { name: file } of readFolder(records)) {
      const name = /^r-(.+)-[^-]+-[^-]+\.json$/.exec(file)?.[1];
      if (name && !kept.has(name)) removeTree(join(records, file));
    }
  }

  /** Saves building a package again. */
  copyFrom(otherPrefix: string, name: string): void {
    const built = join(otherPrefix, "lib/R/library", name);
    if (existsSync(built)) cpSync(built, join(this.folder, name), { recursive: true });
  }

  /** Returns why it failed, if it did. */
  async build(sourceFile: string): Promise<string | undefined> {
    const args = [
      "CMD",
      "INSTALL",
      "--no-docs",
      "--no-multiarch",
      "--no-test-load",
      `--library=${this.folder}`,
    ];
    const ended = await this.task.run(join(this.home, "bin", `R${EXE}`), [...args, sourceFile], {
      env: { ...this.#variables(), MAKEFLAGS: `-j${availableParallelism()}` },
    });
    return ended.ok ? undefined : complaintIn(ended.said);
  }

  /** Loads the packages in turn. Undefined if all of them load. */
  async firstToFail(names: readonly string[]): Promise<{ name: string; fault: string } | undefined> {
    const { ok, stdout, said } = await this.#script(LOAD_EACH, names);
    if (ok) return undefined;
    const name = [...stdout.matchAll(/^LOADING (\S+)/gm)].at(-1)?.[1];
    if (!name) throw interpreterFailure(said, this.task);
    return { name, fault: /^FAULT (.*)/m.exec(stdout)?.[1]?.trim() ?? "it crashes or hangs R" };
  }

  /** From a file, since Rscript on Windows takes only the first line of an argument. */
  #script(code: string, args: readonly string[] = []): Promise<Ended> {
    const file = join(this.task.folder, "probe.R");
    writeFileSync(file, code);
    return this.task.run(this.rscript, ["--vanilla", file, ...args], {
      env: this.#variables(),
      timeoutMs: LOAD_TIMEOUT_MS,
    });
  }

  /** The user's own library and settings are kept out, so that nothing can seem to work because of them. */
  #variables(): Record<string, string> {
    const absent = join(this.task.folder, "absent");
    const own = ["R_LIBS_USER", "R_PROFILE_USER", "R_ENVIRON_USER", "R_MAKEVARS_USER"];
    return {
      ...activated(this.place),
      ...Object.fromEntries(own.map((name) => [name, absent])),
      TZ: "UTC",
      LANGUAGE: "en",
    };
  }
}
