import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { builtInCommand, type Measurement, measure, peerCommand, type Row } from "../harness.ts";

/** 30 variables: 5 of a patient's characteristics, 12 flags, 6 dates, 4 counts and 3 measurements. */
const DEFINITION = `
from cohortextractor import StudyDefinition, codelist, patients

MONTH = ["index_date", "last_day_of_month(index_date)"]

def categories(names):
    return {"rate": "universal", "category": {"ratios": {name: 1 / len(names) for name in names}}}

def events(prefix, count, returning, expectations, **period):
    return {
        f"{prefix}_{number}": patients.with_these_clinical_events(
            codelist([f"{prefix}{number}"], system="ctv3"), returning=returning,
            date_format="YYYY-MM-DD", return_expectations=expectations, **period)
        for number in range(count)
    }

study = StudyDefinition(
    index_date="2021-01-01",
    default_expectations={
        "date": {"earliest": "2015-01-01", "latest": "2021-12-31"}, "rate": "uniform", "incidence": 0.2},
    population=patients.satisfying(
        "registered AND NOT died AND age >= 18",
        registered=patients.registered_as_of("index_date"),
        died=patients.died_from_any_cause(on_or_before="index_date")),
    age=patients.age_as_of("index_date", {"rate": "universal", "int": {"distribution": "population_ages"}}),
    sex=patients.sex(categories(["F", "M"])),
    age_band=patients.categorised_as(
        {"young": "age < 40", "middle": "age < 65", "old": "DEFAULT"}, categories(["young", "middle", "old"])),
    region=patients.registered_practice_as_of(
        "index_date", "nuts1_region_name", categories([f"Region {number}" for number in range(9)])),
    practice=patients.registered_practice_as_of(
        "index_date", "pseudo_id",
        {"rate": "universal", "int": {"distribution": "normal", "mean": 500, "stddev": 100}}),
    **events("flag", 12, "binary_flag", {}, between=MONTH),
    **events("date", 6, "date", {}, on_or_before="index_date"),
    **events("count", 4, "number_of_matches_in_period", {"int": {"distribution": "poisson", "mean": 3}}, between=MONTH),
    **events("value", 3, "numeric_value", {"float": {"distribution": "normal", "mean": 80, "stddev": 10}}, between=MONTH),
)
`;

const YEAR = ["--index-date-range", "2021-01-01 to 2021-12-01 by month"];

export default async function* cohortextractor(folder: string): AsyncIterable<Row> {
  for (const name of ["analysis", "codelists"]) mkdirSync(join(folder, name));
  writeFileSync(join(folder, "analysis/study_definition.py"), DEFINITION);
  const [ours, peer] = [builtInCommand("cohortextractor"), peerCommand("cohortextractor")];

  const generate = (
    command: string[],
    patients: number,
    flags: string[],
    runs: number,
    mode = "declared",
  ): Promise<Measurement> =>
    measure([...command, "generate_cohort", `--expectations-population=${patients}`, ...flags], {
      cwd: folder,
      env: { OPENSAFELY_TS_DUMMY_DATA: mode },
      runs,
      prepare: () => rmSync(join(folder, "output"), { recursive: true, force: true }),
    });

  const year = await generate(ours, 100_000, YEAR, 3);
  yield {
    work: "generate_cohort: 30 variables, 100,000 patients, 12 months",
    ours: year,
    against: { cohortextractor: peer && (await generate(peer, 100_000, YEAR, 1)) },
    target: "5×",
  };
  yield {
    work: "generate_cohort: 30 variables, 1,000 patients",
    ours: await generate(ours, 1000, [], 5),
    against: {
      cohortextractor: peer && (await generate(peer, 1000, [], 3)),
      "starting Node": await measure([process.execPath, "-e", ""], { cwd: folder, runs: 5 }),
    },
    target: "2×",
  };
  yield {
    work: "generate_cohort: 1,000,000 patients, 12 months",
    ours: await generate(ours, 1_000_000, YEAR, 1),
    against: { "ours at a tenth of the rows": year },
    target: "Under 512 MB",
  };
  yield {
    work: "generate_cohort: 100,000 patients, 12 months, consistent",
    ours: await generate(ours, 100_000, YEAR, 1, "consistent"),
    against: { "ours, declared": year },
  };
}
