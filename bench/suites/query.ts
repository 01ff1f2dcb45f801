import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ACTION_ENV } from "../../common/action-environment.ts";
import { packageRoot } from "../../common/package-root.ts";
import { builtInCommand, inTurn, measure, type Row } from "../harness.ts";

const DATABASE = "database.duckdb";
const SIZE = "1,000,000 patients and 50,000,000 events";
const ROUNDS = 21;
const MEASURES = [
  ["measures.py", "a measure"],
  ["typical_measures.py", "three measures with age bands, practices and windows of time"],
] as const;

const input = (name: string): string => join(packageRoot(), "bench/query", name);

export default async function* query(cwd: string): AsyncIterable<Row> {
  const sql = (accessMode: string, file: string) => () =>
    measure([process.execPath, input("run-sql.mjs"), DATABASE, accessMode, input(file)], { cwd });
  const ehrql =
    (command: string, file: string, output: string, ...parameters: string[]) =>
    () =>
      measure([...builtInCommand("ehrql"), command, input(file), "--output", output, "--", ...parameters], {
        cwd,
        env: { [ACTION_ENV.database]: DATABASE },
      });
  await sql("read_write", "database.sql")();

  const [ours, byHand] = await inTurn(ROUNDS, [
    ehrql("generate-dataset", "dataset.py", "ours.csv"),
    sql("read_only", "dataset.sql"),
  ]);
  if (!readFileSync(join(cwd, "ours.csv")).equals(readFileSync(join(cwd, "by-hand.csv")))) {
    throw new Error("the hand-written SQL and the definition give different datasets");
  }
  yield {
    work: `ehrQL: a 10-column dataset from ${SIZE}`,
    ours,
    against: { "hand-written DuckDB SQL": byHand },
    target: "within 1.5× and 2 GB",
  };

  const perCode = (codes: string) => ehrql("generate-dataset", "per_code.py", "codes.csv", "--codes", codes);
  const [fifty, one] = await inTurn(ROUNDS, [perCode("50"), perCode("1")]);
  yield {
    work: `ehrQL: 50 per-code variables from ${SIZE}`,
    ours: fifty,
    against: { "one variable": one },
    target: "within 3×",
  };

  for (const [file, what] of MEASURES) {
    const monthly = (months: string) => ehrql("generate-measures", file, "measures.csv", "--months", months);
    const [year, month] = await inTurn(ROUNDS, [monthly("12"), monthly("1")]);
    yield {
      work: `ehrQL: ${what} for 12 months from ${SIZE}`,
      ours: year,
      against: { "one month": month },
      target: "within 3×",
    };
  }
}
