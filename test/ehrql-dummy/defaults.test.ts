// What an epidemiologist would check first, in a study that says nothing of its dummy data.
import { expect, test } from "vitest";
import { Rig } from "../support/rig.ts";
import { generate, type Row, share, values } from "./support.ts";

const numbers = (rows: Row[], column: string) =>
  rows.filter((row) => row[column]).map((row) => Number(row[column]));
const mean = (list: number[]) => list.reduce((sum, value) => sum + value, 0) / list.length;

test("events and numbers suit their codelists", async () => {
  const many = Array.from({ length: 40 }, (_, at) => [
    [`codelists/condition-${at}.csv`, `code\n9000${at}0\n`],
    [`codelists/admission-${at}-icd10.csv`, `code\nK${10 + at}1\n`],
  ]);
  const rig = new Rig({
    "codelists/pregnancy.csv": "code\n110001\n110002\n110003\n",
    "codelists/overlapping.csv": "code\n110001\n120001\n",
    "codelists/list-7.csv": "code,term\n130001,Vascular dementia\n130002,Alzheimer's disease\n",
    "codelists/lipids.csv": "code,term\n140001,Serum total cholesterol level\n",
    "codelists/hypertension-icd10.csv": "code\nI10\nI11\nI110\n",
    ...Object.fromEntries(many.flat()),
  });
  const { rows } = await generate(
    `
day = "2025-01-01"
last = lambda *codes: coded(*codes).sort_by(events.date).last_for_patient()
dataset.define_population(patients.exists_for_patient() & patients.is_alive_on(day))
dataset.configure_dummy_data(population_size=3000)
dataset.age, dataset.sex = patients.age_on(day), patients.sex
dataset.age_if_pregnant = patients.age_on(last("110001", "110002", "110003").date)
dataset.dementia = coded("130001", "130002").exists_for_patient()
dataset.one = coded("900010").exists_for_patient()
dataset.any = coded(*(f"9000{at}0" for at in range(40))).exists_for_patient()
dataset.admitted = apcs.where(apcs.all_diagnoses.contains_any_of([f"K{10 + at}" for at in range(40)])).exists_for_patient()
dataset.tc, dataset.size = last("140001").numeric_value, last("60621009").numeric_value
dataset.code = apcs.where(apcs.primary_diagnosis.is_in(["I10", "I10X", "I11", "I110"])).sort_by(apcs.admission_date).last_for_patient().primary_diagnosis`,
    { rig },
  );
  const pregnant = rows.filter((row) => row.age_if_pregnant);
  expect(pregnant.length).toBeGreaterThan(200);
  expect(values(pregnant, "sex")).toEqual(new Set(["female"]));
  expect(numbers(rows, "age_if_pregnant").filter((age) => age < 15 || age > 49)).toEqual([]);

  const aged = (low: number, high: number) =>
    rows.filter(({ age }) => Number(age) >= low && Number(age) <= high);
  const prevalence = (some: Row[], column: string) => share(some, (row) => row[column] === "T");
  expect(prevalence(aged(0, 45), "dementia")).toBe(0);
  expect(prevalence(aged(75, 120), "dementia")).toBeGreaterThan(0.05);
  expect(prevalence(aged(65, 120), "one")).toBeGreaterThan(2 * prevalence(aged(18, 40), "one"));
  expect(prevalence(rows, "any")).toBeLessThan(0.75);
  expect(prevalence(rows, "admitted")).toBeLessThan(0.5);

  expect(mean(numbers(rows, "tc"))).toBeCloseTo(5, 0);
  expect(Math.min(...numbers(rows, "size"))).toBeGreaterThanOrEqual(15);
  expect(share(aged(30, 120), (row) => row.size)).toBeGreaterThan(0.8);
  expect(values(rows, "code")).toEqual(new Set(["", "I10X", "I110"]));
});

test("outcomes spread over a follow-up that comes from a file, and no record predates its source", async () => {
  const lines = Array.from({ length: 1500 }, (_, at) => `${at + 1},2020-01-01,2024-12-31\n`);
  const rig = new Rig({ "cohort.csv": `patient_id,start,end\n${lines.join("")}` });
  const { rows } = await generate(
    `
claim_permissions("sgss_covid_all_tests")
cohort = table_from_file("cohort.csv", columns={"start": date, "end": date})
dataset.define_population(cohort.exists_for_patient())
dataset.year = coded("123456").where(events.date.is_on_or_between(cohort.start, cohort.end)).date.minimum_for_patient().year
dataset.tested = sgss_covid_all_tests.specimen_taken_date.minimum_for_patient()
dataset.attended, dataset.died = ec.arrival_date.minimum_for_patient(), ons_deaths.date`,
    { rig },
  );
  const outcomes = rows.filter(({ year }) => year);
  expect(values(outcomes, "year").size).toBe(5);
  expect(share(outcomes, ({ year }) => year === "2020")).toBeLessThan(0.45);
  const earliest = (column: string) => [...values(rows, column)].filter(Boolean).sort()[0]!.slice(0, 7);
  expect([earliest("tested"), earliest("attended")]).toEqual(["2020-01", "2017-10"]);
  expect(earliest("died") >= "2019-02").toBe(true);
});

test("default measures by practice give deciles that differ", async () => {
  const { rows } = await generate(
    `
del dataset
measures = create_measures()
registration = practice_registrations.for_patient_on(INTERVAL.start_date)
measures.define_measure("tested", numerator=coded("100001").where(events.date.is_during(INTERVAL)).exists_for_patient(),
    denominator=registration.exists_for_patient(), group_by={"practice": registration.practice_pseudo_id},
    intervals=months(6).starting_on("2022-01-01"))`,
    { command: "generate-measures" },
  );
  expect(share(rows, ({ numerator }) => numerator !== "0")).toBeGreaterThan(0.9);
  expect(values(rows, "ratio").size).toBeGreaterThan(20);
});

test("a vaccine's disease is spelt as the study spells it, since the server ignores letter case", async () => {
  const { rows } = await generate(`
dataset.define_population(patients.date_of_birth < "1970-01-01")
dataset.configure_dummy_data(population_size=200)
dataset.vaccinated = vaccinations.where(vaccinations.target_disease == "SARS-2 Coronavirus").exists_for_patient()`);
  expect(share(rows, ({ vaccinated }) => vaccinated === "T")).toBeGreaterThan(0.6);
});
