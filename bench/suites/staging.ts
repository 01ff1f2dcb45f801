// What it costs to have files in a study that no job reads, and to force each job's outputs to disk.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execaSync } from "execa";
import { inTurn, type Measurement, measure, OUR_COMMAND, type Row } from "../harness.ts";

const ACTIONS = 6;
const [PACKAGES, FILES_EACH] = [1500, 10];
const ROUNDS = 7;

const WITHOUT_SYNC =
  'require("node:fs").fsyncSync = () => {}; require("node:module").syncBuiltinESMExports();';

function writeStudy(dir: string, packages: number): string {
  const action = (i: number): string =>
    `  a${i}:\n    run: python:v2 a.py ${i}.txt\n    outputs: {moderately_sensitive: {file: ${i}.txt}}\n`;
  execaSync("git", ["init", "-q", dir]);
  writeFileSync(join(dir, ".gitignore"), "node_modules\n");
  writeFileSync(join(dir, "a.py"), 'import sys\nopen(sys.argv[1], "w").write("x")\n');
  const actions = Array.from({ length: ACTIONS }, (_, i) => action(i));
  writeFileSync(join(dir, "project.yaml"), `version: "5.0"\nactions:\n${actions.join("")}`);
  for (let i = 0; i < packages; i++) {
    mkdirSync(join(dir, `node_modules/p${i}`), { recursive: true });
    for (let j = 0; j < FILES_EACH; j++)
      writeFileSync(join(dir, `node_modules/p${i}/${j}.js`), "x".repeat(500));
  }
  return dir;
}

export default async function* (folder: string): AsyncIterable<Row> {
  const [bare, crowded] = [
    writeStudy(join(folder, "bare"), 0),
    writeStudy(join(folder, "crowded"), PACKAGES),
  ];
  const preload = join(folder, "without-sync.cjs");
  writeFileSync(preload, WITHOUT_SYNC);
  const run = (cwd: string, env = {}): Promise<Measurement> =>
    measure([...OUR_COMMAND, "run", "run_all", "-f"], { cwd, env });

  const [beside, alone, unforced] = await inTurn(ROUNDS, [
    () => run(crowded),
    () => run(bare),
    () => run(bare, { NODE_OPTIONS: `--require ${JSON.stringify(preload)}` }),
  ]);
  yield {
    work: "Six trivial actions beside 15,000 unread files",
    ours: beside,
    against: { "ours, beside none": alone },
    target: "0.5×",
  };
  yield { work: "Six trivial actions", ours: alone, against: { "ours, forcing nothing to disk": unforced } };
}
