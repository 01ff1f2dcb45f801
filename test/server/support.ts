// A study in a git repository, beside a backend's stores.
import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import type { Options } from "execa";
import type { TestContext } from "vitest";
import { packageRoot } from "../../common/package-root.ts";
import { Rig } from "../support/rig.ts";
import { type ActionSpec, needBubblewrap, projectYaml, Study } from "../support/study.ts";

type Files = Record<string, string | Uint8Array>;

export const BACKEND = "name: test\nhigh_privacy: high\nmedium_privacy: medium\ndatabases:\n  full: tables\n";

export const PATIENTS =
  "patient_id,date_of_birth,sex,date_of_death\n1,1950-01-01,female,\n2,1990-06-01,male,\n";

export const DEFINITION = `from ehrql import create_dataset
from ehrql.tables.core import patients
dataset = create_dataset()
dataset.define_population(patients.exists_for_patient())
dataset.sex = patients.sex
`;

export const EXTRACT = {
  run: "ehrql:v1 generate-dataset definition.py --output output/dataset.csv",
  high: ["output/dataset.csv"],
};

export function filesUnder(dir: string) {
  return readdirSync(dir, { recursive: true, withFileTypes: true })
    .filter((entry) => !entry.isDirectory())
    .map((entry) => relative(dir, join(entry.parentPath, entry.name)))
    .sort();
}

export class Server extends Rig {
  readonly study: Study;
  workspace = "w";
  sandbox = "bubblewrap";
  env: Record<string, string> = {};

  constructor(context: TestContext, actions: Record<string, ActionSpec>, files: Files = {}) {
    needBubblewrap(context);
    super({ "backend.yaml": BACKEND, "tables/patients.csv": PATIENTS });
    this.study = new Study(actions, { "definition.py": DEFINITION, ...files });
    this.git("init", "-q");
    this.commit();
  }

  git(...args: string[]) {
    const identity = [
      "-c",
      "user.name=Test",
      "-c",
      "user.email=test@example.invalid",
      "-c",
      "commit.gpgsign=false",
    ];
    return execFileSync("git", [...identity, ...args], { cwd: this.study.dir, encoding: "utf8" }).trim();
  }

  commit(files: Files = {}) {
    this.study.write(files);
    this.git("add", "-A");
    this.git("commit", "-q", "--allow-empty", "-m", "Change the study");
    return this.git("rev-parse", "HEAD");
  }

  /** Commits a study of examples/ in place of this one. */
  adopt(example: string) {
    for (const name of ["project.yaml", "analysis", "codelists"])
      cpSync(join(packageRoot(), "examples", example, name), this.study.path(name), { recursive: true });
    return this.commit();
  }

  redefine(actions: Record<string, ActionSpec>, files: Files = {}) {
    return this.commit({ "project.yaml": projectYaml(actions), ...files });
  }

  get flags() {
    return ["--backend", this.path("backend.yaml"), `--workspace=${this.workspace}`];
  }

  /** Later flags replace the usual ones. */
  run(args: string[], options: Options = {}) {
    const usual = [...this.flags, "--database", "full", "--sandbox", this.sandbox];
    return this.study.cli(["run", ...usual, ...args], { ...options, env: { ...this.env, ...options.env } });
  }

  async succeed(...args: string[]) {
    const { exitCode, all } = await this.run(args);
    if (exitCode !== 0) throw new Error(`run ${args.join(" ")} failed:\n${all}`);
    return String(all);
  }

  async status() {
    return JSON.parse(String((await this.study.cli(["status", "--json", ...this.flags])).stdout)).actions;
  }

  high(path = "") {
    return `high/workspaces/${this.workspace}/${path}`;
  }

  medium(path = "") {
    return `medium/workspaces/${this.workspace}/${path}`;
  }

  /** Outputs and notes. */
  published() {
    return filesUnder(this.path(this.medium())).filter((path) => !path.startsWith("metadata/"));
  }

  /** The name and the content of every file in the Level 4 store. */
  everythingAtLevel4() {
    const store = this.path("medium");
    return filesUnder(store)
      .map((path) => `${path}\n${readFileSync(join(store, path), "latin1")}`)
      .join("\n");
  }

  manifest() {
    return JSON.parse(this.read(this.medium("metadata/manifest.json")));
  }

  audit() {
    return this.read("high/audit.log")
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line));
  }
}
