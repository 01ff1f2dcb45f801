// cohortextractor on a synthetic database: the manual's loop of one variable for each code.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { ACTION_ENV } from "../../common/action-environment.ts";
import { builtInCommand, type Measurement, measure, type Suite } from "../harness.ts";

const PATIENTS = 1_000_000;
const CODES = Array.from({ length: 50 }, (_, at) => String(100_001 + at));

function perCode(codes: readonly string[], rest: string): string {
  return `**{
    f"code_{code}": patients.with_these_clinical_events(codelist([code], "snomed"), on_or_after="index_date", ${rest})
    for code in ${JSON.stringify(codes)}
  }`;
}

const LOOPS = {
  counts: 'returning="number_of_matches_in_period"',
  "first dates": 'returning="date", find_first_match_in_period=True, date_format="YYYY-MM-DD"',
};

const suite: Suite = async function* (folder) {
  for (const name of ["analysis", "codelists"]) mkdirSync(join(folder, name));
  writeFileSync(join(folder, "codelists/snomed.csv"), ["code", ...CODES, ""].join("\n"));
  const database = join(folder, "synthetic.duckdb");
  const [node, ehrql] = builtInCommand("ehrql");
  await execa(node!, [ehrql!, "create-synthetic-database", database, "--patients", `${PATIENTS}`], {
    cwd: folder,
  });

  const extract = (variables: string): Promise<Measurement> => {
    writeFileSync(
      join(folder, "analysis/study_definition.py"),
      `from cohortextractor import StudyDefinition, codelist, patients
study = StudyDefinition(index_date="2015-01-01", population=patients.registered_as_of("index_date"), ${variables})`,
    );
    const env = { [ACTION_ENV.database]: database };
    return measure([...builtInCommand("cohortextractor"), "generate_cohort"], { cwd: folder, env, runs: 3 });
  };

  for (const [name, rest] of Object.entries(LOOPS)) {
    yield {
      work: `cohortextractor, 50 per-code ${name}, database of ${PATIENTS.toLocaleString("en")} patients`,
      ours: await extract(perCode(CODES, rest)),
      against: { "one such variable": await extract(perCode(CODES.slice(0, 1), rest)) },
      target: "within 3× the time of one (0.33× or more)",
    };
  }
};

export default suite;
