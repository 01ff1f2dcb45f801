import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { EXTRACT_COLUMNS, monthlyPaths, writeExtracts } from "../extracts.ts";
import { builtInCommand, type Measurement, measure, peerCommand, type Row } from "../harness.ts";

const DEFINITION = `
from cohortextractor import Measure

measures = [
    Measure(id="overall", numerator="event_1", denominator="population", group_by="population"),
    Measure(id="region", numerator="event_1", denominator="population", group_by="region"),
    Measure(id="practice", numerator="event_2", denominator="population", group_by="practice"),
    Measure(id="age_sex", numerator="count_1", denominator="population", group_by=["age_band", "sex"]),
    Measure(id="mean", numerator="value_1", denominator="event_1", group_by="imd"),
    Measure(id="small", numerator="event_3", denominator="population", group_by=["practice", "sex"],
            small_number_suppression=True),
]
`;

/** The floor: DuckDB reads the same columns of the same files, and does nothing with them. */
const BARE_SCAN = `
const { DuckDBInstance } = await import(process.argv[1]);
const connection = await (await DuckDBInstance.create()).connect();
await connection.run(\`SELECT count(COLUMNS('^(event_[123]|count_1|value_1|region|practice|age_band|sex|imd)$'))
  FROM read_csv('output/input_*.csv')\`);
`;

export default async function* measures(folder: string): AsyncGenerator<Row> {
  const output = join(folder, "output");
  for (const name of ["analysis", "codelists"]) mkdirSync(join(folder, name));
  writeFileSync(join(folder, "analysis/study_definition.py"), DEFINITION);
  const results = (): string[] =>
    readdirSync(output).flatMap((name) =>
      name.startsWith("measure_") ? readFileSync(join(output, name), "utf8") : [],
    );
  const time = (command: readonly string[], runs = 1): Promise<Measurement> =>
    measure([...command, "generate_measures"], { cwd: folder, runs });

  await writeExtracts(monthlyPaths(output, 12), EXTRACT_COLUMNS, 1_000_000);
  const ours = await time(builtInCommand("cohortextractor"), 3);
  const ourResults = results();
  const peer = peerCommand("cohortextractor");
  const cohortextractor = peer && (await time(peer));
  if (!isDeepStrictEqual(results(), ourResults))
    throw new Error("cohortextractor's measures differ from ours");
  const scan = [
    process.execPath,
    "--input-type=module",
    "-e",
    BARE_SCAN,
    import.meta.resolve("@duckdb/node-api"),
  ];
  yield {
    work: "6 measures over 12 extracts of 1,000,000 rows and 31 columns",
    ours,
    against: { cohortextractor, "DuckDB's bare scan": await measure(scan, { cwd: folder }) },
    target: "4× cohortextractor; under 512 MB",
  };

  if (!process.env.BENCH_LARGE) return;
  rmSync(output, { recursive: true });
  await writeExtracts(monthlyPaths(output, 12), EXTRACT_COLUMNS, 10_000_000);
  yield {
    work: "6 measures over 12 extracts of 10,000,000 rows and 31 columns",
    ours: await time(builtInCommand("cohortextractor")),
    against: { "ours at a tenth of the rows": ours },
    target: "Under 512 MB",
  };
}
