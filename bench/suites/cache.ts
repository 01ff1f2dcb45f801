// `ci` on a real study with a warm cache, against a cold run. BENCH_STUDIES names a folder of checkouts, and
// BENCH_CACHE_STUDY one of them, whose scripts' packages must be installed.
import { appendFileSync, existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { execaSync } from "execa";
import { dependantsOf } from "../../src/project/graph.ts";
import { loadProject } from "../../src/project/load.ts";
import type { Project } from "../../src/project/types.ts";
import { measure, OUR_COMMAND, type Row } from "../harness.ts";

const STUDY = process.env.BENCH_CACHE_STUDY ?? "asthma_indicators_qof";

/** The script of the last action in project.yaml that has one, and on which nothing depends. */
function lastScript({ actions }: Project, dir: string): string {
  const dependants = dependantsOf(actions);
  return [...actions.values()]
    .filter(({ name }) => dependants.get(name)!.length === 0)
    .flatMap(({ command }) =>
      command.args.filter((word) => /\.(py|r)$/i.test(word) && existsSync(join(dir, word))),
    )
    .at(-1)!;
}

export default async function* (folder: string): AsyncIterable<Row> {
  const source = join(process.env.BENCH_STUDIES ?? "", STUDY);
  const loaded = process.env.BENCH_STUDIES ? loadProject(source) : undefined;
  if (!loaded?.ok)
    return console.error(`The cache: not run. Set BENCH_STUDIES to a folder that holds ${STUDY}.`);

  const cwd = join(folder, "study");
  const script = lastScript(loaded.project, source);
  const ci = [...OUR_COMMAND, "ci", "--offline", "--cache", join(folder, "cache")];
  const clone = (): void => {
    rmSync(cwd, { recursive: true, force: true });
    execaSync("git", ["clone", "-q", source, cwd]);
  };
  let edits = 0;
  const cloneAndEdit = (): void => {
    clone();
    appendFileSync(join(cwd, script), `\n# Edit ${++edits}\n`);
  };

  const cold = await measure(ci, { cwd, prepare: clone });
  const work = `\`ci\` with a warm cache, in a fresh clone of ${STUDY}, ${loaded.project.actions.size} actions`;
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
