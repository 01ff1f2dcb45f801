import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Database } from "../../actions/query/database.ts";
import { ACTION_ENV } from "../../common/action-environment.ts";
import { csv, datasetOf, Study } from "./study.ts";

const DEFINITION = datasetOf(`dataset.sex = patients.sex
dataset.last = clinical_events.where(clinical_events.snomedct_code == "111111").date.maximum_for_patient()`);
const RESULT = csv("patient_id sex last\n1 female 2020-02-10\n2 male 2020-01-20\n3 female -");

/** No message may hold it. */
const MARKER = "7654321";

/** Makes real.duckdb from the dummy tables, with the types that DuckDB guesses, and then runs `sql` on it. */
async function withDatabase(definition: string, sql = "SELECT 1") {
  const study = new Study(definition);
  const database = await Database.open({ file: study.path("real.duckdb") });
  for (const table of ["patients", "clinical_events"]) {
    await database.connection.run(`CREATE TABLE ${table} AS FROM '${study.path(`tables/${table}.csv`)}'`);
  }
  await database.connection.run(sql);
  database.close();
  return study;
}

const run = (study: Study, database = "real.duckdb", env = {}, args = ["--output", "out.csv"]) =>
  study.ehrql(["generate-dataset", "definition.py", ...args], {
    [ACTION_ENV.database]: study.path(database),
    ...env,
  });

test("a DuckDB file is queried and left as it was, whatever dummy data is named", async () => {
  const study = await withDatabase(DEFINITION);
  study.write({ "dummy.csv": "patient_id,sex,last\n" });
  const before = readFileSync(study.path("real.duckdb"));
  await run(study, "real.duckdb", {}, ["--output", "out.csv", "--dummy-data-file", "dummy.csv"]);
  expect(study.read("out.csv")).toBe(RESULT);
  expect(readFileSync(study.path("real.duckdb")).equals(before)).toBe(true);
});

test("a folder may hold Parquet files, folders of them, and CSV", async () => {
  const study = await withDatabase(DEFINITION);
  study.write({ "it's [real]/clinical_events/.keep": "" });
  const folder = study.path("it''s [real]");
  const database = await Database.open({ file: study.path("real.duckdb") });
  await database.connection.run(`COPY patients TO '${folder}/patients.parquet';
    COPY (FROM clinical_events WHERE patient_id = 1) TO '${folder}/clinical_events/a.parquet';
    COPY (FROM clinical_events WHERE patient_id > 1) TO '${folder}/clinical_events/b.parquet'`);
  database.close();
  for (const name of ["it's [real]", "tables"]) {
    expect(await run(study, name)).toMatchObject({ exitCode: 0, stderr: "" });
    expect(study.read("out.csv")).toBe(RESULT);
  }
});

test.for([
  ["DROP TABLE clinical_events", /no readable table clinical_events/],
  ["ALTER TABLE patients DROP sex", /patients has no column sex/],
  ["INSERT INTO patients FROM patients", /one row per patient/],
  [
    `ALTER TABLE clinical_events ALTER date TYPE VARCHAR USING '${MARKER}'`,
    /clinical_events.date holds values that are not of type date/,
  ],
  ["ALTER TABLE clinical_events ALTER snomedct_code TYPE DOUBLE", /Store it as VARCHAR/],
] as const)("after %s, the database is refused without a value being shown", async ([sql, message]) => {
  const { exitCode, stderr } = await run(await withDatabase(DEFINITION, sql));
  expect(stderr).toMatch(message);
  expect(stderr).not.toContain(MARKER);
  expect(exitCode).toBe(11);
});

test("no value reaches a message from a calculation, a CSV table or the writer", async () => {
  const overflow = await withDatabase(
    datasetOf("dataset.x = clinical_events.numeric_value.maximum_for_patient().as_int() * 2**60"),
    `UPDATE clinical_events SET numeric_value = ${MARKER}`,
  );
  const badSex = await withDatabase(DEFINITION, `UPDATE patients SET sex = '${MARKER}'`);
  badSex.write({ "tables/patients.csv": `patient_id,sex\n1,${MARKER}\n` });
  const results = [
    await run(overflow),
    await run(badSex, "tables"),
    await run(badSex, "real.duckdb", {}, ["--output", "out.arrow"]),
  ];
  expect(results.map(({ stderr }) => stderr)).toEqual([
    expect.stringContaining("out of range"),
    expect.stringContaining('row 2, column "sex": (value withheld)'),
    expect.stringContaining("sex"),
  ]);
  expect(JSON.stringify(results)).not.toContain(MARKER);
});

test("real data is not printed, nor replaced by other data", async () => {
  const study = await withDatabase(DEFINITION);
  expect(await run(study, "real.duckdb", {}, [])).toMatchObject({ exitCode: 2, stdout: "" });
  expect(await run(study, "real.duckdb", {}, ["--output", "out.csv", "--dsn", "tables"])).toMatchObject({
    exitCode: 2,
  });
  const withoutDatabase = await study.ehrql(["generate-dataset", "definition.py", "--output", "out.csv"], {
    [ACTION_ENV.backend]: "tpp",
  });
  expect(withoutDatabase.stderr).toContain("no database");
  expect(study.exists("out.csv")).toBe(false);
});

test("a definition reaches only ehrQL's tables, and those that have been granted", async () => {
  const sql = "CREATE TABLE appointments AS SELECT 1 AS patient_id";
  const claiming = await withDatabase(
    datasetOf('claim_permissions("appointments")\ndataset.n = appointments.count_for_patient()'),
    sql,
  );
  expect(await run(claiming, "real.duckdb", { EHRQL_PERMISSIONS: "[]" })).toMatchObject({ exitCode: 12 });
  expect(await run(claiming, "real.duckdb", { EHRQL_PERMISSIONS: '["appointments"]' })).toMatchObject({
    exitCode: 0,
  });

  claiming.write({
    "definition.py": datasetOf(`from ehrql.tables import EventFrame, table
dataset.n = table(type("appointments", (EventFrame,), {})).count_for_patient()`),
  });
  expect(await run(claiming)).toMatchObject({
    exitCode: 10,
    stderr: expect.stringContaining("only ehrQL's own tables"),
  });
});

test("a saved recording runs without Python, and is checked before any of it is used", async () => {
  const study = await withDatabase(DEFINITION);
  await study.ehrql(["generate-dataset", "definition.py", "--output", "out.csv"], {
    [ACTION_ENV.saveRecording]: "saved.json",
  });
  const saved = study.read("saved.json");
  const replay = (text: string) => {
    study.write({ "edited.json": text });
    return run(study, "real.duckdb", {
      [ACTION_ENV.useRecording]: "edited.json",
      [ACTION_ENV.python]: "absent",
    });
  };
  await replay(saved);
  expect(study.read("out.csv")).toBe(RESULT);

  for (const [from, to] of [
    ['"name":"date"', '"name":"date FROM patients --"'],
    ['"name":"patients"', '"name":"secrets"'],
    ['"operator":"eq"', '"operator":"read_text"'],
    ['"value":"111111"', '"value":111111'],
    ['["last",', '["../last",'],
    ['"version":1', '"version":2'],
  ] as const) {
    expect(saved).toContain(from);
    expect(await replay(saved.replace(from, to)), to).toMatchObject({ exitCode: 10 });
  }
});
