// ehrQL's datasets on a database.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { inTurn, type Row } from "../harness.ts";
import { ehrqlTrial, SIZE, sqlTrial } from "../query/trials.ts";

const ROUNDS = 21;

export default async function* query(cwd: string): AsyncIterable<Row> {
  await sqlTrial(cwd, "read_write", "database.sql")();

  const [ours, byHand] = await inTurn(ROUNDS, [
    ehrqlTrial(cwd, "generate-dataset", "dataset.py", "ours.csv"),
    sqlTrial(cwd, "read_only", "dataset.sql"),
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

  const perCode = (codes: string) =>
    ehrqlTrial(cwd, "generate-dataset", "per_code.py", "codes.csv", "--codes", codes);
  const [fifty, one] = await inTurn(ROUNDS, [perCode("50"), perCode("1")]);
  yield {
    work: `ehrQL: 50 per-code variables from ${SIZE}`,
    ours: fifty,
    against: { "one variable": one },
    target: "within 3×",
  };
}
