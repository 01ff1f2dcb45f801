// Times the actions of real studies beside the reference tool. BENCH_STUDIES names a folder of checkouts.
//
// Which actions are timed does not depend on any timing. Studies are ordered by the hash of their names, and
// give one action each in turn, in the order of project.yaml, until there are enough. Two actions are distinct
// if they read different definitions. An action is passed over if it needs a script to run first, or if either
// tool cannot run it; the reason is printed.
import { createHash } from "node:crypto";
import { cpSync, existsSync, readdirSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { ExecaError, execa } from "execa";
import glob from "fast-glob";
import { isBuiltIn } from "../src/images/built-ins.ts";
import { flagValue, fullCommand } from "../src/project/command.ts";
import { loadProject } from "../src/project/load.ts";
import type { Action, Project } from "../src/project/types.ts";
import {
  builtInCommand,
  type Measurement,
  measure,
  median,
  OUR_COMMAND,
  peerCommand,
  type Row,
} from "./harness.ts";

/** A run is stopped after this long, and this then counts as its time. It is ehrQL's own limit for dummy data. */
const TIMEOUT_SECONDS = Number(process.env.BENCH_TIMEOUT ?? 60);
/** The tools take this many turns. A peer whose first run is long takes no more. */
const ROUNDS = 5;
const LONG_RUN_SECONDS = 5;
/** Preparing more inputs than this would take longer than the measurements. */
const MOST_NEEDS = 6;

export interface ActionKind {
  readonly title: string;
  readonly image: "cohortextractor" | "ehrql";
  readonly subcommands: readonly string[];
  /** How many actions to time. It is odd, so that one of them has the median ratio. */
  readonly count: number;
  readonly target: string;
}

interface Candidate {
  readonly study: string;
  readonly project: Project;
  readonly action: Action;
}

interface Timing {
  readonly name: string;
  readonly ours: Measurement;
  readonly peer: Measurement | undefined;
}

export async function* timeRealActions(kind: ActionKind, scratch: string): AsyncIterable<Row> {
  const studies = process.env.BENCH_STUDIES;
  if (!studies) return console.error(`${kind.title}: not run. Set BENCH_STUDIES to a folder of checkouts.`);
  const count = Number(process.env.BENCH_ACTIONS ?? kind.count);
  const toRow = (work: string, { ours, peer }: Timing): Row => {
    const stopped = peer && peer.seconds >= TIMEOUT_SECONDS ? ", stopped" : "";
    return { work, ours, against: { [kind.image + stopped]: peer } };
  };

  const timings: Timing[] = [];
  for (const candidate of candidatesOf(kind, studies)) {
    if (timings.length === count) break;
    const timing = await timeAction(candidate, join(scratch, "study"));
    if (!timing) continue;
    timings.push(timing);
    yield toRow(`${kind.title}: ${timing.name}`, timing);
  }

  if (timings.length === 0 || !peerCommand(kind.image)) return;
  const ratio = ({ ours, peer }: Timing): number => peer!.seconds / ours.seconds;
  timings.sort((a, b) => ratio(a) - ratio(b));
  const [lowest, median] = [timings[0]!, timings[(timings.length - 1) >> 1]!];
  yield toRow(`**${kind.title}, lowest ratio**: ${lowest.name}`, lowest);
  yield {
    ...toRow(`**${kind.title}, median of ${timings.length}**: ${median.name}`, median),
    target: kind.target,
  };
}

function candidatesOf(kind: ActionKind, studies: string): Candidate[] {
  const hash = (name: string): string => createHash("sha256").update(name).digest("hex");
  return readdirSync(studies)
    .sort((a, b) => (hash(a) < hash(b) ? -1 : 1))
    .flatMap((name) =>
      distinctActions(kind, join(studies, name)).map((candidate, turn) => ({ candidate, turn })),
    )
    .sort((a, b) => a.turn - b.turn)
    .map(({ candidate }) => candidate);
}

function distinctActions({ image, subcommands }: ActionKind, study: string): Candidate[] {
  const loaded = existsSync(join(study, "project.yaml")) ? loadProject(study) : undefined;
  if (!loaded?.ok) return [];
  const { project } = loaded;
  const byDefinition = new Map<string | undefined, Candidate>();
  for (const action of project.actions.values()) {
    const { command } = action;
    if (command.image !== image || !subcommands.includes(command.args[0] ?? "")) continue;
    const needs = allNeeds(project, action);
    if (needs.length > MOST_NEEDS || ![action, ...needs].every((each) => isBuiltIn(each.command))) continue;
    const definition =
      flagValue(command.args, "--study-definition") ?? command.args.find((word) => word.endsWith(".py"));
    if (!byDefinition.has(definition)) byDefinition.set(definition, { study, project, action });
  }
  return [...byDefinition.values()];
}

function allNeeds(project: Project, action: Action): Action[] {
  const names = new Set(action.needs);
  for (const name of names) for (const need of project.actions.get(name)?.needs ?? []) names.add(need);
  return [...names].flatMap((name) => project.actions.get(name) ?? []);
}

/** Both tools get the same files, in a copy of the study. Undefined if the action cannot be run. */
async function timeAction({ study, project, action }: Candidate, cwd: string): Promise<Timing | undefined> {
  const name = `${basename(study)}, ${action.name}`;
  const { image, args } = fullCommand(project, action);
  const peer = peerCommand(image);
  rmSync(cwd, { recursive: true, force: true });
  cpSync(study, cwd, { recursive: true, dereference: true, filter: (path) => basename(path) !== ".git" });
  let step = "preparing its inputs";
  try {
    const [node = "", ...cli] = OUR_COMMAND;
    if (action.needs.length > 0)
      await execa(node, [...cli, "run", ...action.needs, "--sandbox", "none"], { cwd });
    const inputs = new Set(glob.sync("**", { cwd }));
    // Without this, --skip-existing would leave later runs nothing to do.
    const prepare = (): void => {
      for (const path of glob.sync("**", { cwd })) if (!inputs.has(path)) rmSync(join(cwd, path));
    };
    const ours: Measurement[] = [];
    const theirs: Measurement[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      step = "opensafely-ts";
      ours.push(await timeOnce([...builtInCommand(image), ...args], cwd, prepare));
      step = "the reference tool";
      if (peer && (theirs[0]?.seconds ?? 0) <= LONG_RUN_SECONDS)
        theirs.push(await timeOnce([...peer, ...args], cwd, prepare));
    }
    return { name, ours: median(ours), peer: peer && median(theirs) };
  } catch (error) {
    if (!(error instanceof ExecaError)) throw error;
    const lastLine = String(error.stderr || error.stdout)
      .trim()
      .split("\n")
      .at(-1);
    console.error(`Passed over ${name}: ${step} failed. ${lastLine}`);
    return undefined;
  }
}

function timeOnce(command: readonly string[], cwd: string, prepare: () => void): Promise<Measurement> {
  // `timeout` exits with 124 when it stops the command, which is no failure here.
  const limited = ["sh", "-c", `timeout ${TIMEOUT_SECONDS} "$@" || [ $? = 124 ]`, "sh", ...command];
  return measure(limited, { cwd, prepare, env: { OPENSAFELY_BACKEND: "expectations" } });
}
