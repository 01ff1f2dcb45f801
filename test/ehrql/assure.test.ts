import { expect, test } from "vitest";
import { datasetOf, Study } from "./study.ts";

const DEFINITION = datasetOf(`dataset.born = patients.date_of_birth
dataset.highest = clinical_events.numeric_value.maximum_for_patient()`);

const withTests = (patients: string) =>
  new Study(DEFINITION, {
    "tests.py": `from datetime import date\nfrom definition import dataset\ntest_data = {${patients}}\n`,
  });

test("tests that hold pass, and the dataset is then written", async () => {
  const study = withTests(`
    1: {
        "patients": {"date_of_birth": date(1990, 1, 1)},
        "clinical_events": [{"numeric_value": 2}, {"numeric_value": 0.5}, {}],
        "expected_columns": {"born": date(1990, 1, 1), "highest": 2},
    },
    2: {"patients": {}, "clinical_events": [], "expected_columns": {"highest": None}},
    3: {"patients": [], "clinical_events": [{}], "expected_in_population": False},`);
  expect(await study.ehrql(["assure", "tests.py"])).toMatchObject({
    exitCode: 0,
    stdout: expect.stringContaining("All OK"),
  });
  expect((await study.dataset("--test-data-file", "tests.py")).stdout).toMatch(
    /^patient_id,born,highest\r\n1,/,
  );
});

test("every failure is listed, and no dataset is written", async () => {
  const study = withTests(`
    1: {
        "patients": {"date_of_birth": date(1990, 1, 2), "sex": "F", "sx": 1},
        "clinical_events": [{"numeric_value": "high"}],
        "expected_columns": {"born": "1990-01-02", "higest": 1},
    },
    2: {"patients": [{}, {"sex": None}], "expected_in_population": False},
    3: {"patients": [], "clinical_events": [], "expected_columns": {}},
    4: {"patients": {}, "clinical_events": []},`);
  const { exitCode, stderr } = await study.dataset("--test-data-file", "tests.py", "--output", "out.csv");
  expect(stderr).toBe(`error: the tests in tests.py fail:
  patient 1: patients.date_of_birth is the date 1990-01-02, but must be the first of a month.
  patient 1: patients.sex is "F", but must be one of: female, male, intersex, unknown.
  patient 1: patients has no column "sx". Did you mean "sex"?
  patient 1: clinical_events.numeric_value is "high", but must be of type float.
  patient 1: born is the date 1990-01-02, but "1990-01-02" was expected.
  patient 1: the dataset has no column "higest". Did you mean "highest"?
  patient 2: patients can have only one row.
  patient 2: patients.sex is None, but must be given a value.
  patient 2: the table clinical_events is missing. For no rows, write "clinical_events": [].
  patient 2: is in the population, but was not expected to be.
  patient 3: is not in the population, but was expected to be.
  patient 4: has no expected result. Add "expected_columns": {...}, or "expected_in_population": False.
`);
  expect([exitCode, study.exists("out.csv")]).toEqual([13, false]);
});
