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

/** The floor: the left-hand files are read and written, and nothing is added. */
const BARE_COPY = `mkdir output/joined; for path in output/input_*.csv; do
  dd if=$path of=output/joined/\${path##*/} bs=512k status=none; done`;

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
  const ours = await time(OURS, 3);
  yield {
    work: "12 joins of 1,000,000 rows and 10 columns to 2 more",
    ours,
    against: {
      "pandas merge": python && (await time([...python, "-c", PANDAS_MERGE])),
      "the bare copy": await time(["sh", "-ec", BARE_COPY]),
    },
    target: "3× pandas; under 512 MB",
  };

  if (!process.env.BENCH_LARGE) return;
  await writeInputs(10_000_000);
  yield {
    work: "12 joins of 10,000,000 rows on each side",
    ours: await time(OURS),
    against: { "ours at a tenth of the rows": ours },
    target: "Under 512 MB",
  };
}
