import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Database } from "../../actions/query/database.ts";
import { toBatch } from "../../actions/query/duckdb/fetch.ts";
import { needPandas } from "../support/needs.ts";
import { csv, datasetOf, IMPORTS, Study } from "./study.ts";

const TWO_COLUMNS = datasetOf(
  "dataset.sex = patients.sex\ndataset.seen = clinical_events.exists_for_patient()",
);
const TWO_COLUMNS_RESULT = csv("patient_id sex seen\n1 female T\n2 male T\n3 female F");

const WITH_EVENTS = datasetOf(`claim_permissions("event_level_data")
dataset.add_event_table("events", date=clinical_events.date, sex=patients.sex)
dataset.events.value = clinical_events.numeric_value`);
const EVENTS_RESULT = csv(`patient_id date sex value
  1 2020-02-10 female 1.5
  1 2020-01-05 female -
  2 2020-01-20 male   7.0`);

test("a dataset is in order of patient, in a folder that is made for it", async () => {
  const study = new Study(TWO_COLUMNS);
  const { stdout } = await study.dataset("--output", "new/folder/at 9:30.csv.gz");
  expect(stdout).toBe("Wrote new/folder/at 9:30.csv.gz (3 rows)\n");
  expect(gunzipSync(readFileSync(study.path("new/folder/at 9:30.csv.gz"))).toString()).toBe(
    TWO_COLUMNS_RESULT,
  );
});

test("arguments reach the definition, and its prints stay out of the dataset", async () => {
  const study = new Study(
    datasetOf(`import sys
print(sys.argv)
dataset.age = patients.age_on(get_parameter("day")) * get_parameter("times", type=int, default=1)
dataset.wanted = patients.sex.is_in(get_parameter("sexes")) & get_parameter("flag", type=bool)`),
  );
  const { stdout, stderr } = await study.dataset(
    "--",
    "--day",
    "2020-01-01",
    "--sexes",
    "male",
    "intersex",
    "--flag",
    "true",
  );
  expect(stdout).toBe(csv("patient_id age wanted\n1 70 F\n2 39 T\n3 9 F"));
  expect(stderr).toContain("['definition.py', '--day', '2020-01-01',");
});

test("a power of ints is spelt as an int, as ehrQL spells it on dummy data", async () => {
  const study = new Study(
    datasetOf(`n = clinical_events.count_for_patient()
dataset.square, dataset.half, dataset.more = -(n ** 2), 2 ** -n, n ** 2 + 1`),
  );
  expect((await study.dataset()).stdout).toMatch(
    /^patient_id,square,half,more\r\n1,-4,0.25,5.0\r\n.*\r\n3,0,1,1.0\r\n$/,
  );
});

test("Arrow files have ehrQL's types", async (context) => {
  const python = needPandas(context);
  const study = new Study(
    datasetOf(`e = clinical_events
dataset.sex = patients.sex.when_null_then("none")
dataset.band = e.sort_by(e.date).last_for_patient().snomedct_code.to_category({"222222": "z", "111111": "a"}, "m")
dataset.plain = when(patients.sex == "male").then("m").otherwise(addresses.msoa_code.maximum_for_patient())
dataset.rows = e.count_for_patient()
dataset.more = e.count_for_patient() + 1
dataset.imd = addresses.for_patient_on("2020-01-01").imd_rounded
dataset.value = e.numeric_value.mean_for_patient()
dataset.born = patients.date_of_birth
dataset.dead = patients.date_of_death.is_not_null()`),
    { "tables/addresses.csv": "patient_id\n" },
  );
  await study.dataset("--output", "out.arrow");
  const script = `import pyarrow.feather as f
t = f.read_table("out.arrow")
for field in t.schema: print(field.name, field.type, field.nullable)
print(t["sex"].chunk(0).dictionary.to_pylist(), t["band"].chunk(0).dictionary.to_pylist(), t["band"].to_pylist())`;
  const categories = "dictionary<values=string, indices=int8, ordered=1>";
  expect((await study.spawn(python, ["-c", script])).all).toBe(`patient_id int64 False
sex ${categories} True
band ${categories} True
plain string True
rows uint16 True
more int64 True
imd uint16 True
value double True
born date32[day] True
dead bool True
['female', 'male', 'intersex', 'unknown', 'none'] ['z', 'a', 'm'] ['a', 'a', 'm']`);
});

test("event tables hold the population's rows, and need a folder", async () => {
  const study = new Study(WITH_EVENTS);
  await study.dataset("--output", "out/:csv");
  expect([study.read("out/dataset.csv"), study.read("out/events.csv")]).toEqual([
    csv("patient_id\n1\n2\n3"),
    EVENTS_RESULT,
  ]);
  expect((await study.dataset()).stdout).toBe(
    `dataset\n${csv("patient_id\n1\n2\n3")}\n\nevents\n${EVENTS_RESULT}`,
  );
  expect(await study.dataset("--output", "out.arrow")).toMatchObject({
    exitCode: 11,
    stderr: expect.stringContaining("--output out:arrow"),
  });

  await study.dataset("--output", "typed:arrow");
  await study.dataset("--dummy-data-file", "typed", "--output", "again:csv");
  expect(study.read("again/events.csv")).toBe(EVENTS_RESULT);
});

test("an event table is in the order of the frame that it comes from", async () => {
  const study = new Study(
    datasetOf(`claim_permissions("event_level_data")
rows = clinical_events.sort_by(clinical_events.numeric_value)
dataset.add_event_table("events", month=rows.date.month)`),
  );
  await study.dataset("--output", "out:csv");
  expect(study.read("out/events.csv")).toBe(csv("patient_id month\n1 1\n1 2\n2 1"));
});

test("tied rows of an event table are in the order in which they would be picked", async () => {
  const study = new Study(
    datasetOf(`claim_permissions("event_level_data")
rows = clinical_events.sort_by(clinical_events.date.year)
dataset.last = rows.last_for_patient().date
dataset.add_event_table("events", month=rows.date.month)`),
  );
  await study.dataset("--output", "out:csv");
  expect(study.read("out/events.csv")).toBe(csv("patient_id month\n1 1\n1 2\n2 1"));
});

test("tables come from files, in both forms, and from rows", async () => {
  const study = new Study(
    `${IMPORTS}from ehrql.tables import PatientFrame, Series, table_from_rows
cases = table_from_file("cases.csv", columns={"index_date": date})

@table_from_file("cases.csv")
class again(PatientFrame):
    matched = Series(bool)

@table_from_rows([(1, 0.5, "x"), (2, 1, None)])
class weights(PatientFrame):
    weight = Series(float)
    note = Series(str)

dataset = create_dataset()
dataset.define_population(cases.exists_for_patient())
dataset.later = clinical_events.where(clinical_events.date > cases.index_date).count_for_patient()
dataset.matched = again.matched
dataset.weight = weights.weight
`,
    {
      "cases.csv": csv(`matched patient_id unused index_date
        F 1 x 2000-01-01
        T 1 x 2020-02-01
        - 9007199254740993 x -`),
    },
  );
  const { stdout, stderr } = await study.dataset();
  expect(stdout).toBe(csv("patient_id later matched weight\n1 1 T 0.5\n9007199254740993 0 - -"));
  expect(stderr).toContain("cases.csv should have one row per patient");
});

test("an Arrow column of a type that ehrQL refuses is converted, with a warning", async () => {
  const study = new Study(datasetOf("dataset.n = clinical_events.count_for_patient()"));
  await study.dataset("--output", "counts.arrow");
  const readAs = (type: string) => {
    study.write({
      "definition.py": datasetOf(`dataset.n = table_from_file("counts.arrow", columns={"n": ${type}}).n`),
    });
    return study.dataset();
  };
  expect(await readAs("int")).toMatchObject({ exitCode: 0, stderr: "" });
  expect(await readAs("float")).toMatchObject({
    stdout: csv("patient_id n\n1 2.0\n2 1.0\n3 0.0"),
    stderr: expect.stringContaining("counts.arrow stores n as int, not float"),
  });
});

test.for([
  ["absent.csv", /definition.py:6: there is no file absent.csv/],
  ["tables/patients.csv", /tables\/patients.csv has no column "age"/],
  ["outside", /definition.py:6: .* is outside the workspace/],
] as const)("table_from_file(%s) is refused", async ([name, message]) => {
  const path = name === "outside" ? new Study("").path("tables/patients.csv") : name;
  const study = new Study(datasetOf(`dataset.age = table_from_file("${path}", columns={"age": int}).age`));
  expect(await study.dataset()).toMatchObject({ exitCode: 11, stderr: expect.stringMatching(message) });
});

test("codelists are trimmed and deduplicated, and one that a spreadsheet has damaged is refused", async () => {
  const study = new Study(
    datasetOf(`codes = codelist_from_csv("codes.csv", column="code", category_column="group")
assert codelist_from_csv("codes.csv", column="code") == ["111111", "222222"]
dataset.group = clinical_events.snomedct_code.to_category(codes).minimum_for_patient()`),
    { "codes.csv": "code,group\n 111111 ,x\n,y\n222222,a\n111111,b\n" },
  );
  expect((await study.dataset()).stdout).toBe(csv("patient_id group\n1 a\n2 b\n3 -"));
  study.write({ "codes.csv": "code,group\n1.23E+17,x\n" });
  expect((await study.dataset()).stderr).toContain('codes.csv, row 2, column "code": a spreadsheet');
});

test.for([
  ["len(codes)", 0, /^warning: definition.py:7: codes.csv, row 3, column "code": a spreadsheet/],
  [
    "e.snomedct_code.is_in(codes[:1])",
    10,
    /'Y123.' is not a valid SNOMED CT code. It is in codes.csv, row 2/,
  ],
  ["e.ctv3_code.is_in(codes)", 10, /definition.py:8: codes.csv, row 3, column "code": a spreadsheet/],
  ["vaccinations.product_name.is_in(codes)", 10, /definition.py:8: codes.csv, row 3/],
] as const)("a bad code matters only where it is used: %s", async ([use, exitCode, message]) => {
  const study = new Study(
    datasetOf(`e = clinical_events\ncodes = codelist_from_csv("codes.csv", column="code")\n${use}`),
    { "codes.csv": "code\nY123.\n1.23E+17\n" },
  );
  expect(await study.dataset()).toMatchObject({ exitCode, stderr: expect.stringMatching(message) });
});

test("a definition may use all of Python 3.13, whatever the machine has", async () => {
  const study = new Study(
    datasetOf(`from itertools import batched
for pair in batched("abc", 2):
    dataset.add_column(f"is_{"".join(pair)}", patients.sex == "male")`),
  );
  expect((await study.dataset()).stdout).toBe(csv("patient_id is_ab is_c\n1 F F\n2 T T\n3 F F"));
});

test("dummy tables are read as a spreadsheet saves them, with a warning", async () => {
  const saved = "\ufeffOur patients\r\n Patient_ID ;SEX\r\n1;female\r\n;\r\n2;male\r\n3;female\r\n";
  const { stdout, stderr } = await new Study(TWO_COLUMNS, {
    "tables/patients.csv": Buffer.from(saved, "utf16le"),
  }).dataset();
  expect(stdout).toBe(TWO_COLUMNS_RESULT);
  expect(stderr).toContain("OpenSAFELY's own tool may refuse");
});

test.for([
  ["patient_id,sex\n1,F\n", /patients.csv, row 2, column "sex": "F" is not one of "female"/],
  ["patient_id,sex,date_of_birth\n1,male,03/04/2021\n", /row 2, column "date_of_birth"/],
  ["sex\nmale\n", /no column "patient_id"/],
] as const)("the dummy table %j is refused", async ([text, message]) => {
  const study = new Study(TWO_COLUMNS, { "tables/patients.csv": text });
  expect(await study.dataset()).toMatchObject({ exitCode: 11, stderr: expect.stringMatching(message) });
});

test("text of any length comes through unchanged, however many rows and values there are", async () => {
  const names = Array.from({ length: 70_000 }, (_, n) => (n % 7 ? `${"é".repeat(n % 9)}${n % 66_000}` : ""));
  const rows = names.map((name, index) => `${index + 1},${name}\r\n`).join("");
  const study = new Study(
    `${IMPORTS}dataset = create_dataset()
dataset.define_population(vaccinations.exists_for_patient())
dataset.product_name = vaccinations.product_name.maximum_for_patient()`,
    { "tables/vaccinations.csv": `patient_id,product_name\r\n${rows}` },
  );
  expect((await study.dataset()).stdout === study.read("tables/vaccinations.csv")).toBe(true);
});

test("a missing dummy table is named, and a missing column is null", async () => {
  const study = new Study(datasetOf("dataset.n = medications.dmd_code.count_distinct_for_patient()"));
  expect(await study.dataset()).toMatchObject({
    exitCode: 11,
    stderr: expect.stringContaining("Add medications.csv"),
  });
  study.write({ "tables/medications.csv": "patient_id\n1\n" });
  expect(await study.dataset()).toMatchObject({
    stdout: csv("patient_id n\n1 0\n2 0\n3 0"),
    stderr: expect.stringContaining("dmd_code"),
  });
});

test("a dummy data file is checked and rewritten, and no query runs", async () => {
  const study = new Study(
    datasetOf("dataset.sex = patients.sex\ndataset.band = patients.sex.map_values({'male': 1}, 2)"),
  );
  const run = (text: string) => {
    study.write({ "dummy.csv": csv(text) });
    return study.dataset("--dummy-data-file", "dummy.csv");
  };
  expect((await run("band extra sex patient_id\n2 x male 70")).stdout).toBe(
    csv("patient_id sex band\n70 male 2"),
  );
  expect(await run("patient_id sex\n1 male")).toMatchObject({
    exitCode: 11,
    stderr: expect.stringContaining('"band"'),
  });
  expect(await run("patient_id sex band\n1 male 3")).toMatchObject({
    exitCode: 11,
    stdout: "",
    stderr: expect.stringContaining('row 2, column "band"'),
  });
});

test("the SQL that is dumped runs, and gives the dataset", async () => {
  const study = new Study(datasetOf("dataset.n = clinical_events.count_for_patient()"));
  await study.ehrql(["dump-dataset-sql", "definition.py", "--output", "sql/query.sql"]);
  const database = await Database.open();
  await database.connection.run(`CREATE TABLE patients AS SELECT unnest([1, 2])::BIGINT AS patient_id;
    CREATE TABLE clinical_events AS SELECT unnest([2, 2])::BIGINT AS patient_id`);
  const { columns } = toBatch(await database.connection.run(study.read("sql/query.sql")));
  expect(columns).toMatchObject([{ values: Float64Array.of(1, 2) }, { values: Float64Array.of(0, 2) }]);
  database.close();
});
