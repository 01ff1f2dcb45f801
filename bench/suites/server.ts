// The examples in server mode, on synthetic databases of growing size. BENCH_LARGE=1 adds the largest.
import { cpSync, mkdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { packageRoot } from "../../common/package-root.ts";
import { listTree } from "../../src/workspace/files.ts";
import { builtInCommand, type Measurement, measure, OUR_COMMAND, type Suite } from "../harness.ts";

const SIZES = process.env.BENCH_LARGE ? [100_000, 250_000, 500_000, 1_000_000] : [25_000, 100_000];
const EXAMPLES = ["measures", "case-control"];
const BACKEND = "{name: bench, high_privacy: high, medium_privacy: medium, databases: {full: full.duckdb}}";

/** bubblewrap does not wait for its job, whose CPU and memory would go uncounted. A first process adopts it. */
const COUNTING_ORPHANS = ["unshare", "-Urpf", "--mount-proc", "bash", "-c", '"$@"; exit $?', "bash"];

const megabytes = (bytes: number): string => `${Math.round(bytes / 2 ** 20)} MB`;

async function commitExample(name: string, folder: string): Promise<void> {
  for (const part of ["project.yaml", "analysis", "codelists"])
    cpSync(join(packageRoot(), "examples", name, part), join(folder, name, part), { recursive: true });
  const identity = ["-c", "user.name=Bench", "-c", "user.email=bench@example.invalid"];
  for (const args of [
    ["init"],
    ["add", "."],
    [...identity, "commit", "--no-gpg-sign", "-m", "Add the study"],
  ])
    await execa("git", args, { cwd: join(folder, name) });
  // So that one database has events for both.
  cpSync(join(folder, name, "codelists"), join(folder, "codelists", name), { recursive: true });
}

function runExample(name: string, server: string): Promise<Measurement> {
  const site = ["--backend", join(server, "backend.yaml"), "--workspace", name, "--database", "full"];
  const run = [...OUR_COMMAND, "run", "run_all", "--sandbox", "bubblewrap", ...site];
  return measure([...COUNTING_ORPHANS, ...run], { cwd: join(server, "..", name) });
}

const suite: Suite = async function* (folder) {
  for (const name of EXAMPLES) await commitExample(name, folder);
  const smallest = new Map<string, Measurement>();
  for (const patients of SIZES) {
    const server = join(folder, "server");
    rmSync(server, { recursive: true, force: true });
    mkdirSync(server);
    writeFileSync(join(server, "backend.yaml"), BACKEND);
    const database = join(server, "full.duckdb");
    const row = (work: string, ours: Measurement, bytes: number) => {
      const first = smallest.get(work);
      if (!first) smallest.set(work, ours);
      return {
        work: `${work}, ${patients.toLocaleString("en")} patients, ${megabytes(bytes)} written`,
        ours,
        against: first && { [`${SIZES[0]!.toLocaleString("en")} patients`]: first },
      };
    };

    const create = [
      ...builtInCommand("ehrql"),
      "create-synthetic-database",
      database,
      `--patients=${patients}`,
    ];
    yield row("Making a synthetic database", await measure(create, { cwd: folder }), statSync(database).size);
    for (const name of EXAMPLES) {
      const ours = await runExample(name, server);
      const outputs = join(server, "high/workspaces", name);
      const bytes = listTree(outputs).files.reduce(
        (sum, path) => sum + statSync(join(outputs, path)).size,
        0,
      );
      yield row(`The ${name} example in server mode`, ours, bytes);
    }
  }
};

export default suite;
