// Definitions are programs, and a loop makes a query of any width or depth.
import { expect, test } from "vitest";
import { csv, datasetOf, Study, withoutWarnings } from "./study.ts";

async function lastColumn(body: string, files = {}) {
  const { stdout, stderr } = await new Study(datasetOf(`e = clinical_events\n${body}`), files).dataset();
  expect(withoutWarnings(stderr)).toBe("");
  return stdout
    .trimEnd()
    .split("\r\n")
    .slice(1)
    .map((row) => row.split(",").at(-1));
}

test("a chain of 10,000 conditions", async () => {
  const body = `test = e.numeric_value == -1
for n in range(10_000):
    test = (test | (e.numeric_value == n)) & (e.numeric_value != -n - 2)
dataset.n = e.where(test).count_for_patient()`;
  expect(await lastColumn(body)).toEqual(["0", "1", "0"]);
});

test("a chain of 1,000 filters", async () => {
  const body = `rows = e
for n in range(1000):
    rows = rows.except_where(e.numeric_value == n)
dataset.n = rows.count_for_patient()`;
  expect(await lastColumn(body)).toEqual(["2", "0", "0"]);
});

test("a value that is used twice at each of 300 steps is computed once", async () => {
  const body = `day = patients.date_of_birth
for n in range(300):
    day = maximum_of(day, day + months(1))
dataset.day = day`;
  expect(await lastColumn(body)).toEqual(["1975-01-01", "2005-06-01", "2035-03-01"]);
});

test("a chain of 60 events, each after the last", async () => {
  const days = Array.from({ length: 60 }, (_, n) => `1 ${1960 + n}-01-01`);
  const body = `day = patients.date_of_birth
for n in range(60):
    day = e.where(e.date > day).sort_by(e.date).first_for_patient().date
    dataset.add_column(f"day_{n}", day)`;
  const files = { "tables/clinical_events.csv": csv(`patient_id date\n${days.join("\n")}`) };
  expect(await lastColumn(body, files)).toEqual(["2019-01-01", "", ""]);
});

test("600 columns, each with a codelist of its own", async () => {
  const body = `for n in range(300, -1, -1):
    rows = e.where(e.snomedct_code.is_in([str(111111 + 10 * n + k) for k in range(10)]))
    dataset.add_column(f"count_{n}", rows.count_for_patient())
    dataset.add_column(f"value_{n}", rows.sort_by(e.date).last_for_patient().numeric_value)`;
  expect(await lastColumn(body)).toEqual(["1.5", "7.0", ""]);
});

test("lists of 20,000 codes", async () => {
  const body = `codes = {str(code): f"group {code % 1000}" for code in range(210_000, 230_000)}
prefixes = [f"{letter}{n:04}" for letter in "AB" for n in range(10_000)]
found = apcs.where(apcs.all_diagnoses.contains_any_of(prefixes)).exists_for_patient()
group = e.where(e.snomedct_code.is_in(codes)).snomedct_code.to_category(codes).maximum_for_patient()
dataset.x = when(found).then("admitted").otherwise(group)`;
  const files = { "tables/apcs.csv": csv("patient_id all_diagnoses\n2 ||C1000||B9999\n3 ||C1000") };
  expect(await lastColumn(body, files)).toEqual(["group 222", "admitted", ""]);
});
