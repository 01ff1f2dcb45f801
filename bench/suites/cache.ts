// `ci` on a real study with a warm cache, against a cold run. BENCH_STUDIES names a folder of checkouts, and
// BENCH_CACHE_STUDY one of them. A first run finds the actions that pass with this machine's packages, and only
// those are timed.
import { appendFileSync, existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { execaSync } from "execa";
import { dependantsOf } from "../../src/project/graph.ts";
import { loadProject } from "../../src/project/load.ts";
import type { Action } from "../../src/project/types.ts";
import { readRecords } from "../../src/workspace/records.ts";
import { measure, OUR_COMMAND, type Row } from "../harness.ts";

const STUDY = process.env.BENCH_CACHE_STUDY ?? "open-pathology-sdr";

/** The last script that only one action runs, and on whose outputs nothing depends. */
function lastScript(actions: readonly Action[]): string | undefined {
  const dependants = dependantsOf(new Map(actions.map((action) => [action.name, action])));
  const usersOf = (script: string): number =>
    actions.filter(({ command }) => command.args.includes(script)).length;
  return actions
    .filter(({ name, command }) => dependants.get(name)!.length === 0 && /^(python|r)$/.test(command.image))
    .flatMap(({ command }) => command.args.filter((word) => /\.(py|r)$/i.test(word) && usersOf(word) === 1))
    .at(-1);
}

export default async function* (folder: string): AsyncIterable<Row> {
  const source = join(process.env.BENCH_STUDIES ?? "", STUDY);
  const loaded = process.env.BENCH_STUDIES && existsSync(source) ? loadProject(source) : undefined;
  if (!loaded?.ok)
    return console.error(`The cache: not run. Set BENCH_STUDIES to a folder that holds ${STUDY}.`);

  const cwd = join(folder, "study");
  const clone = (): void => {
    rmSync(cwd, { recursive: true, force: true });
    execaSync("git", ["clone", "-q", source, cwd]);
  };
  clone();
  execaSync(OUR_COMMAND[0]!, [...OUR_COMMAND.slice(1), "ci", "--offline"], { cwd, reject: false });
  const { records } = readRecords(cwd);
  const actions = [...loaded.project.actions.values()].filter(({ name }) => records.get(name)?.lastSuccess);
  const script = lastScript(actions);
  if (!script) return console.error(`The cache: not run, since no last script of ${STUDY} passes here.`);

  let edits = 0;
  const cloneAndEdit = (): void => {
    clone();
    appendFileSync(join(cwd, script), `\n# Edit ${++edits}\n`);
  };
  const names = actions.map(({ name }) => name);
  const ci = [...OUR_COMMAND, "ci", "--offline", "--cache", join(folder, "cache"), "--", ...names];
  const cold = await measure(ci, { cwd, prepare: clone });
  const work = `\`ci\` with a warm cache, in a fresh clone of ${STUDY} (${names.length} of ${loaded.project.actions.size} actions)`;
  yield {
    work: `${work}, ${script} edited`,
    ours: await measure(ci, { cwd, runs: 3, prepare: cloneAndEdit }),
    against: { "ours, cold": cold },
    target: "20×",
  };
  yield {
    work: `${work}, nothing edited`,
    ours: await measure(ci, { cwd, runs: 3, prepare: clone }),
    against: { "ours, cold": cold },
  };
}
