import { rmSync } from "node:fs";
import { join } from "node:path";
import { EXTRACT_COLUMNS, ethnicityColumns, monthlyPaths, writeExtracts } from "../extracts.ts";
import { builtInCommand, type Measurement, measure, peerCommand, type Row } from "../harness.ts";

const PANDAS_MERGE = `
import glob, os, pandas
right = pandas.read_csv("output/ethnicity.csv")
os.makedirs("output/joined")
for path in glob.glob("output/input_*.csv"):
    joined = pandas.read_csv(path).merge(right, how="left", on="patient_id")
    joined.to_csv("output/joined/" + os.path.basename(path), index=False)
`;

const OURS = [
  ...builtInCommand("cohort-joiner"),
  "--lhs",
  "output/input_*.csv",
  "--rhs",
  "output/ethnicity.csv",
];

export default async function* joiner(folder: string): AsyncGenerator<Row> {
  const output = join(folder, "output");
  const prepare = (): void => rmSync(join(output, "joined"), { recursive: true, force: true });
  const time = (command: readonly string[], runs = 1): Promise<Measurement> =>
    measure(command, { cwd: folder, runs, prepare });
  const writeInputs = async (rows: number): Promise<void> => {
    rmSync(output, { recursive: true, force: true });
    await writeExtracts(monthlyPaths(output, 12), EXTRACT_COLUMNS.slice(0, 10), rows);
    await writeExtracts([join(output, "ethnicity.csv")], ethnicityColumns(rows), rows);
  };

  await writeInputs(1_000_000);
  const python = peerCommand("pandas_python");
  yield {
    work: "12 joins of 1,000,000 rows and 10 columns to 2 more",
    ours: await time(OURS, 3),
    against: { "pandas merge": python && (await time([...python, "-c", PANDAS_MERGE])) },
    target: "3× pandas; under 512 MB",
  };

  await writeInputs(10_000_000);
  yield { work: "The same at 10,000,000 rows on each side", ours: await time(OURS), target: "Under 512 MB" };
}
