// The examples in server mode, on synthetic databases of growing size. BENCH_LARGE=1 chooses larger
// sizes, and BENCH_PATIENTS any others, with commas between them.
import { cpSync, mkdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { execa } from "execa";
import { packageRoot } from "../../common/package-root.ts";
import { listTree } from "../../src/workspace/files.ts";
import { builtInCommand, type Measurement, measure, OUR_COMMAND, type Suite } from "../harness.ts";

const USUAL_SIZES = process.env.BENCH_LARGE ? [100_000, 250_000, 500_000, 1_000_000] : [25_000, 100_000];
const SIZES = process.env.BENCH_PATIENTS?.split(",").map(Number) ?? USUAL_SIZES;
/** To simulate 25 million patients would take most of an hour, so a database repeats these under other ids. */
const SIMULATED = 100_000;
/** All that the examples read. */
const TABLES = ["patients", "practice_registrations", "ons_deaths", "clinical_events"];
/** With one job at a time, the whole run must fit in the memory of one job. */
const LIMITS = ["--memory", "8G", "--concurrency", "1"];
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

function repeatDatabase(seed: string, database: string, patients: number): Promise<Measurement> {
  const statements = [`ATTACH '${basename(seed)}' AS seed (READ_ONLY)`, "SET memory_limit = '2GB'"];
  for (const table of TABLES) {
    statements.push(`CREATE TABLE ${table} AS FROM seed.${table} LIMIT 0`);
    for (let shift = 0; shift < patients; shift += SIMULATED) {
      statements.push(`INSERT INTO ${table} SELECT * REPLACE (patient_id + ${shift} AS patient_id)
FROM seed.${table} WHERE patient_id <= ${patients - shift}`);
    }
  }
  const cwd = dirname(seed);
  writeFileSync(join(cwd, "repeat.sql"), statements.join(";\n"));
  const runSql = join(packageRoot(), "bench/query/run-sql.mjs");
  return measure([process.execPath, runSql, database, "read_write", "repeat.sql"], { cwd });
}

function runExample(name: string, server: string): Promise<Measurement> {
  const site = ["--backend", join(server, "backend.yaml"), "--workspace", name, "--database", "full"];
  const run = [...OUR_COMMAND, "run", "run_all", "--sandbox", "bubblewrap", ...LIMITS, ...site];
  return measure([...COUNTING_ORPHANS, ...run], { cwd: join(server, "..", name) });
}

const suite: Suite = async function* (folder) {
  for (const name of EXAMPLES) await commitExample(name, folder);
  const seed = join(folder, "seed.duckdb");
  const create = [...builtInCommand("ehrql"), "create-synthetic-database", seed, `--patients=${SIMULATED}`];
  const ours = await measure(create, { cwd: folder });
  yield {
    work: `Making a synthetic database, ${SIMULATED.toLocaleString("en")} patients, ${megabytes(statSync(seed).size)} written`,
    ours,
  };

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

    yield row(
      "Repeating its tables",
      await repeatDatabase(seed, database, patients),
      statSync(database).size,
    );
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
