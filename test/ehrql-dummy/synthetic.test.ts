import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Rig } from "../support/rig.ts";
import { definition, parseCsv, share, values } from "./support.ts";

const STUDY = {
  "codelists/asthma.csv": "code,term\n195967001,Asthma\n233678006,Childhood asthma\n",
  "codelists/inhalers-dmd.csv": "\ufeffdmd_id;name\r\n39113611000001102;Salbutamol\r\n",
  "codelists/stroke-icd10.csv": "code\nI63\n",
  "study.py": definition(`
dataset.define_population(patients.exists_for_patient())
dataset.asthma = coded("195967001", "233678006").exists_for_patient()
dataset.inhaler = medications.where(medications.dmd_code == "39113611000001102").exists_for_patient()
dataset.inhaler_as_event = coded("39113611000001102").exists_for_patient()
dataset.stroke = apcs.where(apcs.all_diagnoses.contains("I63")).exists_for_patient()
dataset.region = practice_registrations.for_patient_on("2022-01-01").practice_nuts1_region_name
outside = lambda date: (date < patients.date_of_birth) | (date > patients.date_of_death)
dataset.nonsense = (
    events.where(outside(events.date)).exists_for_patient()
    | apcs.where(outside(apcs.discharge_date) | (apcs.discharge_date < apcs.admission_date)).exists_for_patient()
    | apcs.where(apcs.apcs_ident.is_not_in(apcs_cost.apcs_ident)).exists_for_patient())`),
};

const create = (rig: Rig, path: string, patients: string, env = {}) =>
  rig.action("ehrql", ["create-synthetic-database", path, "--patients", patients], { env });

test("a study finds its codes, and the same ones in DuckDB as in Parquet", async () => {
  const rig = new Rig(STUDY);
  for (const path of ["data/full.duckdb", "data/parquet"]) {
    await create(rig, path, "2000");
    await rig.action("ehrql", ["generate-dataset", "study.py", "--dsn", path, "--output", `${path}.csv`]);
  }
  const rows = parseCsv(rig.read("data/full.duckdb.csv"));
  expect(rows).toHaveLength(2000);
  for (const column of ["asthma", "inhaler", "stroke"]) {
    expect(
      share(rows, (row) => row[column] === "T"),
      column,
    ).toBeGreaterThan(0.05);
    expect(values(rows, column), column).toContain("F");
  }
  expect(values(rows, "inhaler_as_event")).toEqual(new Set(["F"]));
  expect(values(rows, "nonsense")).toEqual(new Set(["F"]));
  expect(values(rows, "region").size).toBe(10);
  expect(rig.read("data/parquet.csv")).toBe(rig.read("data/full.duckdb.csv"));
  expect(readdirSync(rig.path("data"))).toHaveLength(4);
});

test("the seed decides the bytes", async () => {
  const rig = new Rig();
  await Promise.all([
    create(rig, "a", "200"),
    create(rig, "b", "200"),
    create(rig, "c", "200", { OPENSAFELY_TS_SEED: "9" }),
  ]);
  const bytes = (folder: string) => readFileSync(rig.path(`${folder}/clinical_events.parquet`));
  expect(bytes("a").equals(bytes("b"))).toBe(true);
  expect(bytes("a").equals(bytes("c"))).toBe(false);
});

test("an existing database is left alone, and a size must be a number", async () => {
  const rig = new Rig({ "real.duckdb": "precious" });
  expect(await create(rig, "real.duckdb", "5")).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("already exists"),
  });
  expect(rig.read("real.duckdb")).toBe("precious");
  expect(await create(rig, "new.duckdb", "lots")).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("whole number"),
  });
});
