// One set of tables explains every extract of a study.
import fc from "fast-check";
import { expect, test } from "vitest";
import {
  type DummyRequest,
  generateDummyTables,
  type SchemaAndRows,
} from "../../actions/ehrql/dummy/generate.ts";
import { rebuildPatients } from "../../actions/ehrql/dummy/rebuild.ts";
import { openStudy } from "../../actions/ehrql/dummy/study.ts";
import { studyTables } from "../../actions/ehrql/dummy/study-tables.ts";
import * as q from "../../actions/query/build.ts";
import { Database } from "../../actions/query/database.ts";
import { tableFields } from "../../actions/query/fields.ts";
import type { Dataset, Series } from "../../actions/query/model.ts";
import { fromRows } from "../../actions/query/rows.ts";
import type { TableSchema } from "../../actions/query/tables/schemas.ts";
import { cellAt } from "../../actions/tables/columns/vectors.ts";
import { Rig } from "../support/rig.ts";
import { admissions, condition, events, filtered, patients, picked, table, term } from "./random-queries.ts";
import { definition, generate, parseCsv, values } from "./support.ts";

/** Lists 10 and 11 are codelists, which overlap. The other codes are written only in the definitions. */
const STUDY = {
  "codelists/first.csv": "code\n1000001\n1000002\n1100001\n",
  "codelists/bmi.csv": "code\n1100001\n1100002\n",
  "codelists/heart-icd10.csv": "code\nI21\nI210\nI10\n",
  "codes.py": `import ehrql\n${[12, 13, 30, 31, 32, 33].map((list) => `a = ["${list}00001", "${list}00002"]`).join("\n")}
b = "U10"; c = "U12"; d = "U30"; e = "U32"; f = "I219"; g = "Z86"`,
};

const [deaths, registrations] = [table("ons_deaths"), table("practice_registrations")];
const diagnosed = (...codes: string[]) =>
  q.where(admissions, q.containsAny(q.column(admissions, "all_diagnoses"), codes));

const output: fc.Arbitrary<Series> = fc.oneof(
  condition(10),
  condition(12),
  picked(filtered(11), "numeric_value"),
  picked(filtered(13), "date"),
  fc.constantFrom(
    q.count(events),
    q.count(admissions),
    q.count(table("emergency_care_attendances")),
    q.count(diagnosed("I21")),
    q.count(diagnosed("Z86")),
    q.aggregate("max", q.column(diagnosed("I219", "I10"), "discharge_date")),
    q.aggregate("min", q.column(admissions, "primary_diagnosis")),
    q.aggregate("sum", q.column(events, "numeric_value")),
    q.aggregate("max", q.column(registrations, "practice_stp")),
    q.column(deaths, "underlying_cause_of_death"),
    q.column(deaths, "date"),
    q.column(patients, "date_of_birth"),
  ),
);

const dataset = (population: Series, outputs: Series[]): Dataset => ({
  population: q.call("and", q.exists(patients), population),
  columns: new Map(outputs.map((series, at) => [`column_${at}`, series])),
});

const outputs = fc.array(output, { minLength: 1, maxLength: 4 });
const inPractice = q.exists(
  q.where(registrations, q.call("eq", q.column(registrations, "practice_pseudo_id"), q.int(777))),
);
const population = fc.oneof(
  term(10),
  fc.tuple(term(10), term(12)).map((both) => q.call("and", ...both)),
  fc.constantFrom(q.exists(patients), inPractice, q.call("gt", q.count(events), q.int(40))),
);

const FILE: TableSchema = { name: "given:1", level: "patient", columns: {} };

async function rowsOf(query: Dataset, database: Database, file: SchemaAndRows[]) {
  for (const { schema, rows } of file) await database.load(schema, rows);
  const rows: unknown[][] = [];
  for await (const { length, columns } of (await database.runDataset(query)).patients.batches)
    for (let row = 0; row < length; row++) rows.push(columns.map((column) => cellAt(column, row)));
  // The last digits of a sum depend on the order of its terms.
  return rows.map((cells) =>
    cells.map((cell) => (typeof cell === "number" ? Number(cell.toFixed(6)) : cell)),
  );
}

async function withTables<Result>(tables: SchemaAndRows[], work: (database: Database) => Promise<Result>) {
  const database = await Database.open();
  try {
    for (const { schema, rows } of tables) await database.load(schema, rows);
    return await work(database);
  } finally {
    database.close();
  }
}

test("every extract's rows are among those that its definition gives on the study's tables", async () => {
  const { dir } = new Rig(STUDY);
  let built = 0;
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(population, outputs), { minLength: 2, maxLength: 3 }),
      outputs,
      fc.nat(),
      async (siblings, laterOutputs, seed) => {
        const ids = new Set<number>();
        const queries = siblings.map((parts) => ({ query: dataset(...parts), populationSize: 30 }));
        const later = { query: dataset(q.exists(q.table(FILE)), laterOutputs), populationSize: 90 };
        const file = () => [
          {
            schema: FILE,
            rows: fromRows(
              tableFields(FILE),
              [...ids].map((id) => [id]),
            ),
          },
        ];
        // Each action opens the study for itself.
        const open = async () => {
          const study = await openStudy(dir, seed);
          const requestOf = (query: (typeof queries)[number]): DummyRequest => ({
            ...query,
            given: file(),
            placeOf: () => undefined,
            findBuilt: (wanted) => rebuildPatients(study, wanted, queries),
          });
          return { study, requestOf };
        };

        const all = [...queries, later];
        const extracts: unknown[][][] = [];
        for (const each of all) {
          const { study, requestOf } = await open();
          const { tables } = await generateDummyTables(study, requestOf(each));
          const rows = await withTables(tables, (database) => rowsOf(each.query, database, file()));
          expect(rows).toHaveLength(each === later ? ids.size : 30);
          for (const [id] of rows) ids.add(id as number);
          extracts.push(rows);
        }
        built += [...ids].filter((id) => id >= 1e9).length;

        const { study, requestOf } = await open();
        const whole = await studyTables(
          study,
          all.map((each) => ({ ...requestOf(each), file: "d.py" })),
        );
        expect(whole.findings).toEqual([]);
        await withTables(whole.tables, async (database) => {
          for (const [at, { query }] of all.entries()) {
            const rows = new Map((await rowsOf(query, database, file())).map((row) => [row[0], row]));
            expect(extracts[at]!.map(([id]) => rows.get(id))).toEqual(extracts[at]);
          }
        });
      },
    ),
    { numRuns: 12, endOnFailure: true },
  );
  expect(built).toBeGreaterThan(50);
});

const NARROW = `
import sys
week = coded("100001").where(events.date.is_on_or_between(sys.argv[1], sys.argv[2]))
dataset.define_population(week.exists_for_patient())
dataset.configure_dummy_data(population_size=150)
dataset.index_date, dataset.sex, dataset.events = week.date.minimum_for_patient(), patients.sex, events.count_for_patient()`;

const LATER = `
cases = table_from_file("output/copy.csv", columns={"index_date": date})
dataset.define_population(cases.exists_for_patient())
dataset.index_date = coded("100001").where(events.date == cases.index_date).date.minimum_for_patient()
dataset.sex, dataset.events = patients.sex, events.count_for_patient()
dataset.outcome = coded("200002").exists_for_patient()`;

const MEASURES = `
del dataset
measures = create_measures()
measures.configure_disclosure_control(enabled=False)
measures.configure_dummy_data(population_size=300)
measures.define_measure("ever", numerator=coded("200002").exists_for_patient(),
    denominator=patients.exists_for_patient(), intervals=years(1).starting_on("2022-01-01"))`;

const EVERYONE = `
dataset.define_population(patients.exists_for_patient())
dataset.configure_dummy_data(population_size=300)
dataset.outcome = coded("200002").exists_for_patient()`;

const action = (name: string, run: string, needs = "") =>
  `  ${name}:\n    run: ${run}\n    needs: [${needs}]\n    outputs: {highly_sensitive: {out: output/${name}.csv}}\n`;

const PROJECT = `version: "4.0"\nactions:\n${[
  action("cases", "ehrql:v1 generate-dataset cases.py --output output/cases.csv -- 2021-03-01 2021-03-02"),
  action("copy", "python:v2 python copy_cases.py", "cases"),
  action("later", "ehrql:v1 generate-dataset later.py --output output/later.csv", "copy"),
  action("everyone", "ehrql:v1 generate-dataset everyone.py --output output/everyone.csv"),
  action("measures", "ehrql:v1 generate-measures measures.py --output output/measures.csv"),
].join("")}`;

test("built patients keep their records down a pipeline, and dummy-tables explains every extract", async () => {
  const rig = new Rig({
    "project.yaml": PROJECT,
    "cases.py": definition(NARROW),
    "copy_cases.py": `import shutil; shutil.copy("output/cases.csv", "output/copy.csv")`,
    "later.py": definition(LATER),
    "everyone.py": definition(EVERYONE),
    "measures.py": definition(MEASURES),
  });
  const flags = ["--sandbox", "none", "--seed", "5"];
  const early = await rig.cli(["dummy-tables", "tables", ...flags]);
  expect(early).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("opensafely-ts run later") });
  expect(rig.exists("tables")).toBe(false);

  const run = await rig.cli(["run", "run_all", ...flags]);
  expect(run.exitCode, String(run.all)).toBe(0);
  expect(run.all).toContain("were built towards the definition");
  const read = (name: string) => parseCsv(rig.read(`output/${name}.csv`));
  expect(read("cases").filter((row) => Number(row.patient_id) > 1e9).length).toBeGreaterThan(100);
  expect(read("later")).toMatchObject(read("cases"));
  expect(values(read("later"), "outcome")).toEqual(new Set(["T", "F"]));
  expect(Number(read("measures")[0]!.numerator)).toBe(
    read("everyone").filter((row) => row.outcome === "T").length,
  );

  const written = await rig.cli(["dummy-tables", "tables", ...flags]);
  expect(written.exitCode, String(written.all)).toBe(0);
  const again = ["generate-dataset", "later.py", "--dummy-tables", "tables", "--output", "output/again.csv"];
  await rig.action("ehrql", again);
  expect(read("again")).toEqual(read("later"));
  expect(await rig.cli(["dummy-tables", "tables"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("--force"),
  });
});

test("adding a column and an unrelated codelist leaves the other values alone", async () => {
  const rig = new Rig({ "codelists/bmi.csv": "code\n300001\n300002\n" });
  const body = `${EVERYONE}
dataset.bmi = coded("300001", "300002").sort_by(events.date).last_for_patient().numeric_value`;
  const before = await generate(body, { rig });
  rig.write({ "codelists/asthma.csv": "code\n400001\n" });
  const after = await generate(`${body}\ndataset.asthma = coded("400001").date.minimum_for_patient()`, {
    rig,
  });
  expect(after.rows).toMatchObject(before.rows);
  expect(values(after.rows, "asthma").size).toBeGreaterThan(10);
});
