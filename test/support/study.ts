// Small studies for the runner's tests.
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import type { Options } from "execa";
import type { TestContext } from "vitest";
import type { RunEvent } from "../../src/index.ts";
import { needDocker } from "./docker.ts";
import { need, succeeds } from "./needs.ts";
import { Rig } from "./rig.ts";

export interface ActionSpec {
  /** The body of NAME.py, in which `write(path, text)` and `read(path)` are defined. */
  script?: string;
  run?: string;
  needs?: string[];
  high?: string[];
  /** `output/NAME.txt`, if no level is given. */
  moderate?: string[];
  config?: object;
}

const PRELUDE = `import os, sys, time
def write(path, text="x"):
    os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
    with open(path, "w") as file: file.write(text)
def read(path):
    with open(path) as file: return file.read()
`;

export const script = (body: string) => `${PRELUDE}${body}\n`;

export function projectYaml(actions: Record<string, ActionSpec>) {
  const labelled = (patterns?: string[]) =>
    patterns && Object.fromEntries(patterns.map((pattern, i) => [`file${i}`, pattern]));
  const entries = Object.entries(actions).map(([name, { run, needs, high, moderate, config }]) => [
    name,
    {
      run: run ?? `python:v2 ${name}.py`,
      needs,
      config,
      outputs: {
        highly_sensitive: labelled(high),
        moderately_sensitive: labelled(moderate ?? (high ? undefined : [`output/${name}.txt`])),
      },
    },
  ]);
  return JSON.stringify({ version: 4, actions: Object.fromEntries(entries) }, null, 2);
}

export class Study extends Rig {
  sandbox = "none";
  env: Record<string, string> = {};

  constructor(actions: Record<string, ActionSpec>, files: Record<string, string | Uint8Array> = {}) {
    const scripts = Object.entries(actions)
      .filter(([, { run }]) => !run)
      .map(([name, spec]) => [`${name}.py`, script(spec.script ?? `write("output/${name}.txt")`)]);
    super({ "project.yaml": projectYaml(actions), ...Object.fromEntries(scripts), ...files });
  }

  /** Skips the test if that sandbox cannot be had. */
  under(sandbox: string, context: TestContext) {
    if (sandbox === "docker") this.env = needDocker(context);
    if (sandbox === "bubblewrap") needBubblewrap(context);
    this.sandbox = sandbox;
    return this;
  }

  run(args: string[], options: Options = {}) {
    return this.cli(["run", "--sandbox", this.sandbox, ...args], {
      ...options,
      env: { ...this.env, ...options.env },
    });
  }

  async events(args: string[]): Promise<RunEvent[]> {
    const { stdout } = await this.run([...args, "--json"]);
    return String(stdout)
      .split("\n")
      .map((line) => JSON.parse(line));
  }

  /** The actions that a run starts, in order. */
  async started(args: string[]) {
    return (await this.events(args)).flatMap((event) => (event.type === "job-started" ? event.action : []));
  }

  async status() {
    return JSON.parse(String((await this.cli(["status", "--json"], { env: this.env })).stdout));
  }

  list(folder: string) {
    return this.exists(folder) ? readdirSync(this.path(folder)).sort() : [];
  }

  untilLogged(action: string, text: string) {
    const log = `metadata/${action}.log`;
    return until(() => this.exists(log) && this.read(log).includes(text));
  }
}

export function needBubblewrap(context: TestContext) {
  need(context, succeeds("bwrap", "--unshare-all", "--ro-bind", "/", "/", "true"), "bubblewrap");
}

export async function until(condition: () => boolean) {
  for (let waited = 0; !condition(); waited += 10) {
    if (waited > 100_000) throw new Error(`never came true: ${condition}`);
    await setTimeout(10);
  }
}

/** The ids of live processes, those in containers too, whose command line holds `marker`. */
export function processesWith(marker: string) {
  return readdirSync("/proc").filter((pid) => {
    try {
      return /^\d+$/.test(pid) && readFileSync(`/proc/${pid}/cmdline`, "utf8").includes(marker);
    } catch {
      return false;
    }
  });
}
