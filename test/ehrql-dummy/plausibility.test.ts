import { expect, test } from "vitest";
import { Rig } from "../support/rig.ts";
import { definition, generate, parseCsv, type Row, share, values } from "./support.ts";

const STUDY = `
start, end = "2021-01-01", "2021-12-31"
dataset.define_population(patients.exists_for_patient())
registration, address = practice_registrations.for_patient_on(start), addresses.for_patient_on(start)
in_year = coded("100001").where(events.date.is_on_or_between(start, end)).sort_by(events.date)
smoking = {"200001": "current", "200002": "former", "200003": "never"}
stay = apcs.where(apcs.primary_diagnosis.is_in(["I210"])).sort_by(apcs.admission_date).first_for_patient()
dataset.age = patients.age_on(start)
dataset.sex = patients.sex
dataset.died = patients.date_of_death
dataset.died_of_stroke = ons_deaths.underlying_cause_of_death.is_in(["I64"]) & (ons_deaths.date <= end)
dataset.practice = registration.practice_pseudo_id
dataset.region = registration.practice_nuts1_region_name
dataset.imd = address.imd_rounded
dataset.first, dataset.last = in_year.first_for_patient().date, in_year.last_for_patient().date
dataset.followed_up = coded("100002").where(
    events.date.is_on_or_between(dataset.first + days(1), dataset.first + days(7))).date.minimum_for_patient()
dataset.smoking = coded(*smoking).sort_by(events.date).last_for_patient().snomedct_code.to_category(smoking)
dataset.latest_bmi = coded("300001").sort_by(events.date).last_for_patient().numeric_value
dataset.admitted, dataset.discharged = stay.admission_date, stay.discharge_date
`;

const sized = (size: number) => `${STUDY}\ndataset.configure_dummy_data(population_size=${size})`;

test("each column has values for some patients, and nulls for others where it can", async () => {
  const { rows } = await generate(sized(1000));
  for (const column of [
    "first",
    "followed_up",
    "smoking",
    "latest_bmi",
    "admitted",
    "died",
    "region",
    "imd",
  ]) {
    const filled = share(rows, (row) => row[column]);
    expect(filled, column).toBeGreaterThan(0.015);
    expect(filled, column).toBeLessThan(0.98);
  }
  expect(values(rows, "smoking")).toEqual(new Set(["current", "former", "never", ""]));
  expect(values(rows, "died_of_stroke")).toEqual(new Set(["T", "F", ""]));
  expect(values(rows, "region").size).toBe(10);
  expect(share(rows, ({ first, last }) => first !== last)).toBeGreaterThan(0.003);
  expect(rows.filter(({ age }) => Number(age) < 0 || Number(age) > 105)).toEqual([]);
  expect(share(rows, ({ latest_bmi }) => latest_bmi && Math.abs(Number(latest_bmi) - 29) > 15)).toBeLessThan(
    0.02,
  );
});

test("no column is constant even in ten patients", async () => {
  const { rows } = await generate(STUDY);
  expect(rows).toHaveLength(10);
  expect(Object.keys(rows[0]!).filter((column) => values(rows, column).size === 1)).toEqual([]);
});

test("columns that follow from birth and sex show their rare values, without changing anyone", async () => {
  const everyone = `
dataset.define_population(patients.exists_for_patient())
dataset.configure_dummy_data(population_size=200)
dataset.born, dataset.sex = patients.date_of_birth, patients.sex`;
  const rig = new Rig();
  const body = `${everyone}
dataset.age_if_ancient = case(when(patients.age_on("2020-01-01") > 110).then(patients.age_on("2020-01-01")))
dataset.born_in_month = patients.date_of_birth == "1930-06-01"`;
  const { rows } = await generate(body, { rig });
  expect(rows).toHaveLength(200);
  expect(rows.filter((row) => row.age_if_ancient).length).toBeGreaterThan(0);
  expect(values(rows, "born_in_month")).toEqual(new Set(["T", "F"]));
  expect(values(rows, "sex").size).toBe(4);

  rig.write({
    "first.py": definition(body),
    "ids.csv": ["patient_id", ...values(rows, "patient_id"), ""].join("\n"),
  });
  const listed = everyone.replace("patients.exists", `table_from_file("ids.csv", columns={}).exists`);
  expect(rows).toMatchObject((await generate(listed, { rig })).rows);
});

test("counts of the gaps between one prescription and the next are not all zero", async () => {
  const { rows } = await generate(`
dataset.define_population(patients.exists_for_patient())
dataset.configure_dummy_data(population_size=100)
year = medications.where(medications.date.is_on_or_between("2021-01-01", "2021-12-31"))
dates = [year.date.minimum_for_patient()]
for _ in range(40):
    dates.append(year.where(year.date > dates[-1]).date.minimum_for_patient())
gaps = [(later - earlier).days for earlier, later in zip(dates, dates[1:])]
dataset.short = sum(when(gap < 14).then(1).otherwise(0) for gap in gaps)
dataset.long = sum(when(gap > 180).then(1).otherwise(0) for gap in gaps)`);
  for (const column of ["short", "long"])
    expect(share(rows, (row) => row[column] !== "0")).toBeGreaterThan(0.01);
});

test("a later definition finds that each mother is a woman of childbearing age", async () => {
  const rig = new Rig();
  const infants = await generate(
    `
dataset.define_population((patients.date_of_birth >= "2020-01-01") & parents.mother_id.is_not_null())
dataset.configure_dummy_data(population_size=50)
dataset.mother, dataset.born = parents.mother_id, patients.date_of_birth`,
    { rig },
  );
  const lines = infants.rows.map(({ mother, born }) => `${mother},${born}\n`);
  rig.write({ "mothers.csv": `patient_id,delivered\n${lines.join("")}` });
  const { rows } = await generate(
    `
mothers = table_from_file("mothers.csv", columns={"delivered": date})
dataset.define_population(mothers.exists_for_patient())
dataset.sex, dataset.age = patients.sex, patients.age_on(mothers.delivered)`,
    { rig },
  );
  expect(rows.filter(({ sex, age }) => sex === "female" && Math.abs(Number(age) - 30) < 15)).toHaveLength(50);
});

test("a denominator that excludes something is smaller than one that does not", async () => {
  const { rows } = await generate(
    `
del dataset
measures = create_measures()
treated = coded("100001").where(events.date.is_during(INTERVAL)).exists_for_patient()
measures.define_defaults(intervals=years(1).starting_on("2022-01-01"), numerator=treated)
everyone = patients.exists_for_patient()
measures.define_measure("all", denominator=everyone)
measures.define_measure("without_cancer", denominator=everyone & ~coded("100002").exists_for_patient())`,
    { command: "generate-measures" },
  );
  expect(Number(rows[0]!.denominator) - Number(rows[1]!.denominator)).toBeGreaterThan(25);
});

test("the tables make sense, and give the dataset that generation gives", async () => {
  const rig = new Rig({ "tables.py": definition(sized(1500)) });
  await rig.action("ehrql", ["create-dummy-tables", "tables.py", "tables"]);
  const table = (name: string) => parseCsv(rig.read(`tables/${name}.csv`));
  const people = new Map(table("patients").map((row) => [row.patient_id, row]));
  const outsideLife = (row: Row) => {
    const { date_of_birth, date_of_death } = people.get(row.patient_id)!;
    return Object.entries(row).some(
      ([name, date]) =>
        name.endsWith("date") && date && (date < date_of_birth! || date > (date_of_death || "9")),
    );
  };
  for (const name of ["clinical_events", "apcs", "practice_registrations", "addresses", "ons_deaths"]) {
    expect(table(name).length, name).toBeGreaterThan(100);
    expect(table(name).filter(outsideLife), name).toEqual([]);
  }
  expect(table("ons_deaths").filter((row) => row.date !== people.get(row.patient_id)!.date_of_death)).toEqual(
    [],
  );
  expect(table("apcs").filter((row) => row.discharge_date! < row.admission_date!)).toEqual([]);

  const registrations = table("practice_registrations");
  const placements = new Set(
    registrations.map((row) => `${row.practice_pseudo_id} ${row.practice_nuts1_region_name}`),
  );
  expect(placements.size).toBe(values(registrations, "practice_pseudo_id").size);
  for (const spells of [registrations, table("addresses")]) {
    const moves = spells.filter((row, at) => row.patient_id === spells[at + 1]?.patient_id);
    expect(moves.length / people.size).toBeGreaterThan(0.2);
    expect(
      moves.filter((row) => !row.end_date || row.end_date >= spells[spells.indexOf(row) + 1]!.start_date!),
    ).toEqual([]);
  }

  await rig.action("ehrql", [
    "generate-dataset",
    "tables.py",
    "--dummy-tables",
    "tables",
    "--output",
    "again.csv",
  ]);
  expect(rig.read("again.csv")).toBe((await generate(sized(1500))).text);
});

test("separate definitions agree on a patient's basic facts", async () => {
  const facts = (population: string) => `
dataset.define_population(${population})
dataset.configure_dummy_data(population_size=600)
dataset.born, dataset.sex, dataset.died = patients.date_of_birth, patients.sex, patients.date_of_death
dataset.region = practice_registrations.for_patient_on("2022-01-01").practice_nuts1_region_name
dataset.imd, dataset.ethnicity = addresses.for_patient_on("2022-01-01").imd_rounded, ethnicity_from_sus.code`;
  const adults = await generate(facts(`patients.age_on("2020-01-01") >= 18`));
  const cases = await generate(facts(`coded("100001").exists_for_patient() & (patients.sex == "female")`));
  const adultIds = values(adults.rows, "patient_id");
  const shared = cases.rows.filter(({ patient_id }) => adultIds.has(patient_id!));
  expect(shared.length).toBeGreaterThan(30);
  expect(shared.length).toBeLessThan(300);
  expect(adults.rows).toEqual(expect.arrayContaining(shared));
});

test("COVID-19 doses are of COVID-19 vaccines, after there were any, and never run on into the future", async () => {
  const { rows } = await generate(`
dataset.define_population(patients.date_of_birth < "2005-01-01")
dataset.configure_dummy_data(population_size=300)
doses, previous = vaccinations.where(vaccinations.target_disease == "SARS-2 CORONAVIRUS"), "1900-01-01"
for number in range(8):
    dose = doses.where(doses.date > previous).sort_by(doses.date).first_for_patient()
    previous = dose.date
    dataset.add_column(f"dose_{number}", previous)
dataset.product = dose.product_name`);
  expect(share(rows, (row) => row.dose_0)).toBeLessThan(0.8);
  expect(share(rows, (row) => row.dose_7)).toBeGreaterThan(0.1);
  expect(share(rows, (row) => row.dose_0 && row.dose_0 < "2020-12-08")).toBe(0);
  expect(share(rows, (row) => row.dose_7! > "2026-06-30")).toBe(0);
  expect(rows.filter(({ product }) => product && !product.includes("COVID-19"))).toEqual([]);
});

test("a table that the definition declares keeps to its constraints", async () => {
  const { rows } = await generate(`
from ehrql.tables import Constraint, PatientFrame, Series, table
@table
class things(PatientFrame):
    size = Series(int, constraints=[Constraint.ClosedRange(5, 50, 5)])
    tag = Series(str, constraints=[Constraint.Regex(r"[a-c]{2}-\\d+(x|y)"), Constraint.NotNull()])
dataset.define_population(things.size > 40)
dataset.configure_dummy_data(population_size=50)
dataset.size, dataset.tag = things.size, things.tag`);
  expect(values(rows, "size")).toEqual(new Set(["45", "50"]));
  expect(rows.filter(({ tag }) => /^[a-c]{2}-\d+[xy]$/.test(tag!))).toHaveLength(50);
});

test("an event table has rows for many patients, and several for some", async () => {
  const rig = new Rig({
    "events.py": definition(`
claim_permissions("event_level_data")
dataset.define_population(patients.exists_for_patient())
dataset.configure_dummy_data(population_size=200)
tests = coded("100001").where(events.date.is_on_or_between("2015-01-01", "2024-12-31"))
dataset.add_event_table("tests", date=tests.date, value=tests.numeric_value)`),
  });
  await rig.action("ehrql", ["generate-dataset", "events.py", "--output", "out:csv"]);
  const rows = parseCsv(rig.read("out/tests.csv"));
  expect(values(rows, "patient_id").size).toBeGreaterThan(20);
  expect(rows.length).toBeGreaterThan(2 * values(rows, "patient_id").size);
  expect(values(rows, "value").size).toBeGreaterThan(40);
});

test("measures have a ratio between 0 and 1 in every interval and group, after disclosure control", async () => {
  const { rows, warnings } = await generate(
    `
del dataset
measures = create_measures()
during = lambda code: coded(code).where(events.date.is_during(INTERVAL)).exists_for_patient()
measures.define_defaults(intervals=weeks(30).starting_on("2022-01-03"),
    group_by={"old": patients.age_on(INTERVAL.start_date) >= 50})
registered = practice_registrations.exists_for_patient_on(INTERVAL.start_date)
measures.define_measure("tested", numerator=during("100001"), denominator=registered)
measures.define_measure("treated", numerator=during("100003"), denominator=registered & during("100002"))
measures.define_measure("ever", denominator=registered,
    numerator=coded("100004").where(events.date <= INTERVAL.end_date).exists_for_patient())`,
    { command: "generate-measures" },
  );
  expect(warnings).toBe("");
  expect(rows.filter(({ ratio }) => Number(ratio) > 0 && Number(ratio) < 0.9)).toHaveLength(3 * 30 * 2);
});
