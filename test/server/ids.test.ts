// What a workspace remembers of its patients' ids, and measures that have a row for each patient.
import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { script } from "../support/study.ts";
import { EXTRACT, Server } from "./support.ts";

const patients = (first: number) => {
  const rows = Array.from({ length: 30 }, (_, at) => `${first + at},${1910 + at}-07-01,female,\n`);
  return { "tables/patients.csv": `patient_id,date_of_birth,sex,date_of_death\n${rows.join("")}` };
};

test("ids stay known after their extract has changed, and are learnt again if their file is lost", async (context) => {
  const show = (first: number) => ({
    "show.py": script(`write("output/show.txt", str(list(range(${first}, ${first + 9}))))`),
  });
  const server = new Server(context, { extract: EXTRACT, show: {} }, show(7_770_010));
  server.write(patients(7_770_010));
  await server.succeed("extract");
  server.write(patients(5_550_010));
  await server.succeed("extract");
  await server.succeed("show");
  expect(server.published()).toEqual(["output/show.txt.txt"]);

  server.commit(show(6_660_010));
  await server.succeed("show");
  expect(server.published()).toEqual(["output/show.txt"]);

  rmSync(server.path(server.high("metadata/patient-ids/ids.bin")));
  server.commit(show(5_550_010));
  await server.succeed("show");
  expect(server.published()).toEqual(["output/show.txt.txt"]);
});

test("nothing is published while a table that was put there by hand cannot be read", async (context) => {
  const server = new Server(context, { extract: EXTRACT, a: {} });
  server.write({ [server.high("output/dataset.csv")]: "patient_id,sex\n7770010,female,extra\n" });
  expect(await server.run(["a"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("output/dataset.csv, as it is not a well-formed table"),
  });
  expect(server.everythingAtLevel4()).toBe("");
});

test("a running job's lines are not shown, and `logs --follow` waits for the checked copy", async (context) => {
  const body = 'print("early", flush=True); time.sleep(1); write("output/a.txt")';
  const server = new Server(context, { a: { script: body } });
  const [run, followed] = await Promise.all([
    server.run(["a", "--json"]),
    server.study.cli(["logs", "a", "--follow", ...server.flags]),
  ]);
  expect([run.exitCode, run.stdout]).toEqual([0, expect.not.stringContaining("early")]);
  expect(followed.stdout).toBe(server.read(server.medium("metadata/a.log")).trimEnd());
  expect(followed.stdout).toContain("early");
});

const EHRQL = `from ehrql import *
from ehrql.tables.core import patients
measures = create_measures()
measures.define_measure("m", numerator=patients.sex == "male", denominator=patients.exists_for_patient(),
    group_by={"by": patients.COLUMN}, intervals=years(2).starting_on("2020-01-01"))
`;

const COHORTEXTRACTOR = `from cohortextractor import Measure, StudyDefinition, patients
study = StudyDefinition(index_date="2020-01-01", population=patients.all(), age=patients.age_as_of("index_date"),
    years=patients.age_as_of("index_date"), sex=patients.sex())
measures = [Measure(name, numerator="age", denominator="population", group_by=by)
    for name, by in [("each", None), ("years", "years"), ("sex", "sex"), ("all", "population")]]
`;

test("a measure with a row for each patient is withheld, and one with real groups is not", async (context) => {
  const measures = (name: string) => ({
    run: `ehrql:v1 generate-measures ${name}.py --output ${name}.csv`,
    moderate: [`${name}.csv`],
  });
  const actions = {
    born: measures("born"),
    sex: measures("sex"),
    cohort: {
      run: "cohortextractor:latest generate_cohort --index-date-range 2020-01-01",
      high: ["output/input_*.csv"],
    },
    rates: {
      run: "cohortextractor:latest generate_measures",
      needs: ["cohort"],
      moderate: ["output/measure_*.csv"],
    },
  };
  const server = new Server(context, actions, {
    "born.py": EHRQL.replace("COLUMN", "date_of_birth"),
    "sex.py": EHRQL.replace("COLUMN", "sex"),
    "analysis/study_definition.py": COHORTEXTRACTOR,
    "codelists/codelists.txt": "",
    "codelists/codelists.json": '{"files": {}}',
  });
  server.commit({
    "project.yaml": JSON.stringify({ ...JSON.parse(server.study.read("project.yaml")), version: 2 }),
  });
  server.write(patients(7_770_010));
  await server.succeed("run_all");
  expect(server.published().filter((path) => !path.includes("2020"))).toEqual([
    "born.csv.txt",
    "output/measure_all.csv",
    "output/measure_each.csv.txt",
    "output/measure_sex.csv",
    "output/measure_years.csv.txt",
    "sex.csv",
  ]);
  expect(server.read(server.medium("output/measure_each_2020-01-01.csv.txt"))).toContain(
    "a row for each patient",
  );
});
