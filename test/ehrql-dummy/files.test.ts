import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageRoot } from "../../common/package-root.ts";
import { Rig } from "../support/rig.ts";
import { generate, parseCsv, share, values } from "./support.ts";

/** Made by hand, so its facts are not those that its ids would have. */
function handMade(count: number) {
  const lines = Array.from({ length: count }, (_, at) => {
    const region = at % 3 ? "London" : "East";
    return `${9_000_000_000 + 7 * at},${at % 2 ? "male" : "female"},${20 + (at % 60)},${region},202${at % 4}-06-15`;
  });
  return new Rig({ "people.csv": ["patient_id,sex,age,region,index_date", ...lines, ""].join("\n") });
}

const withFile = (population: string, size: number) => `
people = table_from_file("people.csv", columns={"sex": str, "age": int, "region": str, "index_date": date})
after = coded("100001").where(events.date.is_on_or_between(people.index_date, people.index_date + days(30)))
follow_up = coded("100001").where(events.date >= people.index_date)
dataset.define_population(${population})
dataset.configure_dummy_data(population_size=${size})
dataset.stated_sex, dataset.stated_age, dataset.stated_region = people.sex, people.age, people.region
dataset.gender, dataset.years = patients.sex, patients.age_on(people.index_date)
dataset.region = practice_registrations.for_patient_on(people.index_date).practice_nuts1_region_name
dataset.outcome = follow_up.exists_for_patient()`;

test("every patient of a file gets data that agree with it, even when fewer were asked for", async () => {
  const { rows, warnings } = await generate(withFile("people.exists_for_patient()", 10), {
    rig: handMade(300),
  });
  expect(warnings).toBe("");
  expect(rows).toHaveLength(300);
  expect(rows.map(({ gender, years, region }) => [gender, years, region])).toEqual(
    rows.map((row) => [row.stated_sex, row.stated_age, row.stated_region]),
  );
  expect(share(rows.slice(200), ({ outcome }) => outcome === "T")).toBeGreaterThan(0.1);
});

test("asking for more patients than the file has gives them all, and says why there are no more", async () => {
  const { rows, warnings } = await generate(withFile("people.exists_for_patient()", 5000), {
    rig: handMade(50),
  });
  expect(rows).toHaveLength(50);
  expect(warnings).toMatch(
    /has 50 dummy patients, not the 5000 .*only the patients of a file.*definition\.py:6/,
  );
});

test("a population within a file is built from the file's dates", async () => {
  const population = `after.exists_for_patient() & (patients.sex == "male")`;
  const { rows } = await generate(withFile(population, 100), { rig: handMade(300) });
  expect(rows).toHaveLength(100);
  expect(values(rows, "stated_sex")).toEqual(new Set(["male"]));
});

test("the file is not contradicted to fill a population", async () => {
  const population = `people.exists_for_patient() & (patients.sex == "male")`;
  const { rows, warnings } = await generate(withFile(population, 80), { rig: handMade(100) });
  expect(rows).toHaveLength(50);
  expect(warnings).toContain("definition.py:6 (reads sex of patients)");
});

test("columns that the definition does not declare are heeded if they can be read, and are no error if not", async () => {
  const lines = Array.from({ length: 40 }, (_, at) => `${at + 1},${"FM"[at % 2]},${1950 + at}-03-01,old,1\n`);
  const rig = new Rig({ "people.csv": `patient_id,sex,date_of_birth,age,set\n${lines.join("")}` });
  const { rows, warnings } = await generate(
    `
dataset.define_population(table_from_file("people.csv", columns={"set": int}).exists_for_patient())
dataset.sex, dataset.born = patients.sex, patients.date_of_birth.year`,
    { rig },
  );
  expect(warnings).toBe("");
  expect(rows.map(({ sex, born }) => `${sex} ${born}`)).toEqual(
    lines.map((_, at) => `${at % 2 ? "male" : "female"} ${1950 + at}`),
  );
});

test("a population outside a file has none of its patients", async () => {
  const rig = new Rig({ "people.csv": "patient_id,sex,age,region,index_date\n1,,,,\n2,,,,\n3,,,,\n" });
  const { rows } = await generate(
    withFile("patients.exists_for_patient() & ~people.exists_for_patient()", 20),
    { rig },
  );
  expect(rows.filter(({ patient_id }) => Number(patient_id) > 3)).toHaveLength(20);
});

test("the case-control example finds controls for its cases, and data for both", async () => {
  const rig = new Rig();
  cpSync(join(packageRoot(), "examples/case-control"), rig.dir, { recursive: true });
  const result = await rig.cli(["run", "run_all", "--sandbox", "none", "-f"]);
  expect(result.exitCode, String(result.all)).toBe(0);

  const rows = parseCsv(rig.read("output/exposures.csv"));
  const cases = rows.filter(({ is_case }) => is_case === "T");
  const indexDates = new Map(cases.map((row) => [row.patient_id, row.index_date]));
  expect(cases.length).toBeGreaterThan(270);
  expect(rows.length - cases.length).toBeGreaterThan(2.7 * cases.length);
  expect(rows.filter((row) => row.index_date !== indexDates.get(row.set_id))).toEqual([]);

  const [results] = parseCsv(rig.read("output/odds_ratio.csv"));
  expect(Number(results!.controls_who_smoked)).toBeGreaterThan(100);
  expect(Math.abs(Math.log(Number(results!.odds_ratio)))).toBeLessThan(0.5);
});
