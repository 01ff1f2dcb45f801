// ehrQL's measures on a database: a year of months against one month.
import { inTurn, type Row } from "../harness.ts";
import { ehrqlTrial, SIZE, sqlTrial } from "../query/trials.ts";

const ROUNDS = 7;
const DEFINITIONS = [
  ["measures.py", "a measure"],
  ["typical_measures.py", "three measures with age bands, practices and windows of time"],
] as const;

export default async function* queryMeasures(cwd: string): AsyncIterable<Row> {
  await sqlTrial(cwd, "read_write", "database.sql")();
  for (const [file, what] of DEFINITIONS) {
    const monthly = (months: string) =>
      ehrqlTrial(cwd, "generate-measures", file, "measures.csv", "--months", months);
    const [year, month] = await inTurn(ROUNDS, [monthly("12"), monthly("1")]);
    yield {
      work: `ehrQL: ${what} for 12 months from ${SIZE}`,
      ours: year,
      against: { "one month": month },
      target: "within 3×",
    };
  }
}
