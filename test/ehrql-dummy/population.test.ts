import { describe, expect, test } from "vitest";
import { Rig } from "../support/rig.ts";
import { generate, values } from "./support.ts";

const NARROW = `
huge = [str(code) for code in range(10_000_000, 10_020_000)]
week = coded("999000001").where(events.date.is_on_or_between("2021-03-01", "2021-03-07"))
drug = medications.where(medications.dmd_code == "888000001").where(medications.date >= "2021-01-01")
age = patients.age_on("2021-03-01")
registered = practice_registrations.spanning("2020-03-01", "2021-03-01")
dataset.define_population(
    week.exists_for_patient() & drug.exists_for_patient() & (age >= 30) & (age < 35)
    & registered.exists_for_patient() & ~coded(*huge[:10_000]).exists_for_patient())
dataset.age = age
dataset.event_date = week.date.minimum_for_patient()
dataset.other = coded(*huge).exists_for_patient()
`;

const sized = (body: string, size: number) =>
  `${body}\ndataset.configure_dummy_data(population_size=${size})`;

describe("the population is filled", () => {
  test.for([1, 100, 5000])(
    "asking for %i patients yields as many, however narrow the population",
    async (size) => {
      const { rows, warnings } = await generate(sized(NARROW, size));
      expect(warnings).toBe("");
      expect(values(rows, "patient_id").size).toBe(size);
      expect(rows.filter(({ age }) => Number(age) < 30 || Number(age) > 34)).toEqual([]);
      expect(rows.filter((row) => row.event_date! < "2021-03-01" || row.event_date! > "2021-03-07")).toEqual(
        [],
      );
    },
  );

  test.for(
    Object.entries({
      "a chain of dates that depend on each other": `
dose, doses = date(2020, 12, 1), []
for _ in range(4):
    dose = vaccinations.where(vaccinations.date > dose + days(21)).sort_by(vaccinations.date).first_for_patient().date
    doses.append(dose)
population = (doses[0] < "2021-01-15") & (doses[3] < "2021-09-01") & ((doses[1] - doses[0]).weeks == 8)`,
      "a death from a given cause, soon after an admission": `
stay = apcs.where(apcs.all_diagnoses.contains("U07") & apcs.all_diagnoses.contains_any_of(["J12", "J18"]))
left = stay.sort_by(apcs.admission_date).last_for_patient().discharge_date
population = ons_deaths.cause_of_death_is_in(["U071"]) & ons_deaths.date.is_on_or_between(left, left + days(7))`,
      "the latest of several categories": `
codes = {"100001": "S", "100002": "E", "100003": "N"}
latest = coded(*codes).sort_by(events.date).last_for_patient().snomedct_code.to_category(codes)
population = (latest == "N") & coded("100001").exists_for_patient() & (coded(*codes).count_for_patient() > 4)`,
      "a score": `population = sum(coded(f"1000{n}").exists_for_patient().as_int() for n in range(10, 30)) >= 12`,
      "exactly one prescription in each of 24 months": `
population = medications.count_for_patient() == 24
for month in range(24):
    start = date(2020, 1, 1) + months(month)
    population &= medications.where(medications.date.is_on_or_between(start, start + days(27))).exists_for_patient()`,
      "fifteen events in one year, each found from the next": `
previous, year = date(2022, 1, 1), coded("100001").where(events.date >= "2021-01-01")
for _ in range(15):
    previous = year.where(year.date < previous - days(3)).date.maximum_for_patient()
population = previous.is_not_null()`,
      "a thousand conditions": `
population = patients.exists_for_patient()
for n in range(1000):
    has = coded(f"10{n:04}").exists_for_patient()
    population &= has if n % 100 == 0 else ~has`,
      "a sum of 5,000 terms": `population = sum(coded(f"10{n % 50:04}").count_for_patient() for n in range(5000)) > 0`,
      "arithmetic and parts of dates, on one rare event": `
last = coded("100001").sort_by(events.date).last_for_patient()
half = (-last.numeric_value * 2.0 - 1.0) / 4.0
population = ((last.date.to_first_of_month() == "2021-03-01") & (last.date.day == 9) & (last.date.year == 2021)
    & (last.date.to_first_of_year() == "2021-01-01") & (half < -50.0))`,
      "one consultation shared by two tables": `
visits = coded("100001").consultation_id
population = medications.where(medications.consultation_id.is_in(visits)).exists_for_patient()`,
      "a practice, an area and a birth that few have": `
population = ((practice_registrations.for_patient_on("2022-01-01").practice_pseudo_id == 123456)
    & (addresses.for_patient_on("2022-01-01").msoa_code == "E02006000") & (patients.date_of_birth == "1901-02-01"))`,
      "a dose dated before the vaccine existed, and an event with no date": `
doses = vaccinations.where(vaccinations.target_disease == "SARS-2 CORONAVIRUS")
population = (doses.date.minimum_for_patient() < "2020-06-01") & events.where(events.date.is_null()).exists_for_patient()`,
      "records that make no sense": `population = events.where(events.date > patients.date_of_death).exists_for_patient()`,
    }),
  )("%s", async ([, body]) => {
    const { rows, warnings } = await generate(sized(`${body}\ndataset.define_population(population)`, 60));
    // The two longest chains rightly get a finding, as OpenSAFELY's own ehrQL cannot run them.
    expect(warnings.replace(/^.*RecursionError.*$/m, "").trim()).toBe("");
    expect(rows).toHaveLength(60);
  });

  test("additional_population_constraint holds of everyone, though it reads a table of its own", async () => {
    const { rows } = await generate(`
dataset.define_population(patients.exists_for_patient())
dataset.first, dataset.second = (coded(code).date.minimum_for_patient() for code in ("100001", "100002"))
dataset.configure_dummy_data(population_size=80, additional_population_constraint=(
    (dataset.first < dataset.second) & medications.exists_for_patient()))`);
    expect(rows.filter(({ first, second }) => first !== "" && first! < second!)).toHaveLength(80);
  });
});

describe("a population that cannot be filled", () => {
  test("names the one condition at fault", async () => {
    const { rows, warnings } = await generate(`
adult = patients.age_on("2020-01-01") >= 18
woman = patients.sex == "Female"
dataset.define_population(adult & woman & coded("100001").exists_for_patient())`);
    expect(rows).toEqual([]);
    expect(warnings).toContain("has 0 dummy patients, not the 10 asked for");
    expect(warnings.match(/definition\.py:\d+.*?\)/g)).toEqual(["definition.py:4 (reads sex of patients)"]);
  });

  test("names the conditions that contradict each other, and no others", async () => {
    const { warnings } = await generate(`
recent = coded("100001").where(events.date > "2020-01-01").exists_for_patient()
adult = patients.age_on("2020-01-01") >= 18
never = ~coded("100001", "100002").exists_for_patient()
dataset.define_population(recent & adult & never)`);
    expect(warnings.match(/definition\.py:\d+/g)).toEqual(["definition.py:3", "definition.py:5"]);
  });
});

test("the bytes depend on the seed, and not on the day or the clock's pace", async () => {
  // A clock that starts in 2040 and gains a minute whenever it is read.
  const rig = new Rig({
    "clock.cjs": `let now = Date.UTC(2040, 0); const tick = () => (now += 60_000);
      globalThis.Date = class extends Date { constructor(...args) { super(...(args.length ? args : [tick()])); } static now = tick; };
      performance.now = tick;`,
  });
  const body = sized(NARROW, 50);
  const { text } = await generate(body);
  expect((await generate(body, { rig, env: { NODE_OPTIONS: "--require ./clock.cjs" } })).text).toBe(text);
  expect((await generate(body, { env: { OPENSAFELY_TS_SEED: "2" } })).text).not.toBe(text);
});
