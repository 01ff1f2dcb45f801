// Values that only the database holds must be nowhere at Level 4, whether the built-in actions succeed or fail.
import { expect, test } from "vitest";
import { Database } from "../../actions/query/database.ts";
import type { ActionSpec } from "../support/study.ts";
import { BACKEND, Server } from "./support.ts";

/** It is planted as text, as a number, and at the start of patients' ids. No hash or time is likely to hold it. */
const MARKER = "7654321987";

async function plant(server: Server, sql: string) {
  const database = await Database.open({ file: server.path("real.duckdb") });
  await database.connection.run(sql);
  database.close();
  server.write({ "backend.yaml": BACKEND.replace("tables", "real.duckdb") });
}

test("both examples run on a synthetic database, and the marker stays at Level 3", async (context) => {
  const server = new Server(context, {});
  server.adopt("measures");
  server.adopt("case-control");
  const create = ["create-synthetic-database", server.path("real.duckdb"), "--patients", "2000"];
  expect((await server.study.action("ehrql", create)).exitCode).toBe(0);
  const tables = ["patients", "practice_registrations", "clinical_events", "ons_deaths"];
  const renumber = (table: string) => `UPDATE ${table} SET patient_id = patient_id + ${MARKER}0000`;
  await plant(server, tables.map(renumber).join(";"));

  await server.succeed("run_all");
  expect(server.published()).toEqual([
    "output/matching_report.txt",
    "output/odds_ratio.csv",
    "output/rate_ratio.csv",
    "output/risk_sets/matching_report.txt",
  ]);
  expect(server.read(server.high("output/exposures.csv"))).toContain(MARKER);

  server.workspace = "measures";
  server.adopt("measures");
  await server.succeed("run_all");
  expect(server.published()).toHaveLength(4);
  const overall = server.read(server.medium("output/measures/measure_checks_overall.csv"));
  expect(overall.match(/^\d+\.?0?,\d{4}\b/gm)).toHaveLength(12);
  expect(server.everythingAtLevel4()).not.toContain(MARKER);
});

const TABLES = `
CREATE TABLE patients AS SELECT ${MARKER}00 + range AS patient_id, DATE '1950-01-01' AS date_of_birth,
  if(range = 0, 'Sex ${MARKER}', 'female') AS sex FROM range(40);
CREATE TABLE practice_registrations AS SELECT patient_id, DATE '2000-01-01' AS start_date, NULL::DATE AS end_date,
  1 AS practice_pseudo_id, if(sex = 'female', 'North', 'Area ${MARKER}') AS practice_stp FROM patients;
CREATE TABLE clinical_events AS SELECT patient_id, 'Day ${MARKER}' AS date,
  if(sex = 'female', 1, ${MARKER})::DOUBLE AS numeric_value FROM patients`;

const ehrql = (body: string) => `from ehrql import *
from ehrql.tables.tpp import clinical_events, patients, practice_registrations
dataset = create_dataset()
dataset.define_population(patients.exists_for_patient())
value = clinical_events.numeric_value.maximum_for_patient()
${body}
`;

const cohortextractor = (variable: string) => `from cohortextractor import Measure, StudyDefinition, patients
study = StudyDefinition(index_date="2020-01-01", population=patients.all(), area=${variable})
measures = [Measure("areas", numerator="area", denominator="population", group_by="population")]
`;

const FILES = {
  "codelists/codelists.txt": "",
  "codelists/codelists.json": '{"files": {}}',
  "rows.py": ehrql(`dataset.area = practice_registrations.for_patient_on("2020-01-01").practice_stp
dataset.value = value
dataset.born = patients.date_of_birth`),
  "overflow.py": ehrql("dataset.huge = value.as_int() * 2**60"),
  "category.py": ehrql("dataset.sex = patients.sex"),
  "stored_type.py": ehrql("dataset.day = clinical_events.date.maximum_for_patient()"),
  "file_type.py": ehrql('dataset.area = table_from_file("rows.csv", columns={"area": int}).area'),
  "analysis/study_definition.py": cohortextractor(
    'patients.registered_practice_as_of("index_date", "stp_code")',
  ),
  "analysis/study_definition_file.py": cohortextractor(
    'patients.with_value_from_file("rows.csv", "area", "date")',
  ),
};

const dataset = (name: string, format = "csv"): ActionSpec => ({
  run: `ehrql:v1 generate-dataset ${name}.py --output ${name}.${format}`,
  high: [`${name}.${format}`],
});

const matching = (folder: string, controls: string, rules: object): ActionSpec => ({
  run: `matching:v1.2.4 --cases rows.csv --controls ${controls} --config '${JSON.stringify({
    matches_per_case: 1,
    index_date_variable: "born",
    output_path: folder,
    output_format: "csv",
    ...rules,
  })}'`,
  needs: ["rows", "mangle"],
  high: [`${folder}/*.csv`],
  moderate: [`${folder}/*.txt`, `${folder}/*.svg`],
});

const SUCCEEDING: Record<string, ActionSpec> = {
  rows: dataset("rows"),
  cohort: {
    run: "cohortextractor:latest generate_cohort --study-definition study_definition --index-date-range 2020-01-01",
    high: ["output/input_2*.csv"],
  },
  mangle: {
    needs: ["rows"],
    script: `header, *rows = read("rows.csv").splitlines(True)
write("twice.csv", "".join([header, *rows, *rows])); write("headless.csv", "".join(rows))
write("ragged.csv", header + rows[0].rstrip() + ",x,y\\n")
write("shown/copy.txt", open("rows.csv", newline="").read()); write("shown/ids.csv", header + rows[0])`,
    high: ["twice.csv", "headless.csv", "ragged.csv"],
    moderate: ["shown/copy.txt", "shown/ids.csv"],
  },
  match: matching("matched", "rows.csv", {
    match_variables: { area: "category", value: 5 },
    closest_match_variables: ["value"],
  }),
  join: {
    run: "cohort-joiner:v0.0.56 --lhs rows.csv --rhs twice.csv --output-dir joined",
    needs: ["rows", "mangle"],
    high: ["joined/*.csv"],
  },
};

/** Each with words that show its log to speak of the marked value. */
const FAILING: Record<string, [ActionSpec, string]> = {
  overflow: [dataset("overflow"), "out of range"],
  category: [dataset("category", "arrow"), "sex"],
  stored_type: [dataset("stored_type"), "clinical_events.date holds values"],
  file_type: [{ ...dataset("file_type"), needs: ["rows"] }, "(value withheld)"],
  cohort_file: [
    {
      run: "cohortextractor:latest generate_cohort --study-definition study_definition_file",
      needs: ["rows"],
      high: ["output/input_file.csv"],
    },
    "(value withheld)",
  ],
  measures: [
    {
      run: "cohortextractor:latest generate_measures --study-definition study_definition",
      needs: ["cohort"],
      moderate: ["output/measure_*.csv"],
    },
    "(value withheld)",
  ],
  text_caliper: [matching("a", "rows.csv", { match_variables: { area: 1 } }), "(value withheld)"],
  repeated_id: [matching("b", "twice.csv", { match_variables: { value: 1 } }), "(value withheld)"],
  headless: [matching("c", "headless.csv", { match_variables: { value: 1 } }), "has no column"],
  ragged: [matching("d", "ragged.csv", { match_variables: { value: 1 } }), "ragged.csv, row 2"],
};

test("no built-in action names a value that it warns of or fails on", async (context) => {
  const failing = Object.entries(FAILING).map(([name, [action]]) => [name, action]);
  const actions = { ...SUCCEEDING, ...Object.fromEntries(failing) };
  const server = new Server(context, actions, FILES);
  const project = { ...JSON.parse(server.study.read("project.yaml")), version: 2 };
  server.commit({ "project.yaml": JSON.stringify(project) });
  await plant(server, TABLES);

  const { all } = await server.run(["run_all", "--continue-on-error"]);
  expect(all).toContain(`${Object.keys(SUCCEEDING).length} succeeded, ${failing.length} failed`);
  const logOf = (action: string) => server.read(server.medium(`metadata/${action}.log`));
  for (const [action, [, said]] of Object.entries(FAILING)) expect(logOf(action)).toContain(said);
  expect(logOf("join")).toContain("(value withheld)");
  expect(server.read(server.medium("matched/matching_report.txt"))).toContain("area: rare levels");
  expect(server.read(server.high("rows.csv"))).toContain(`${MARKER}00,Area ${MARKER},${MARKER}`);
  expect(server.everythingAtLevel4()).not.toContain(MARKER);
});
