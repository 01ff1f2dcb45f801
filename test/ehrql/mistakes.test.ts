import { expect, test } from "vitest";
import { datasetOf, IMPORTS, Study } from "./study.ts";

const EVENTS = "clinical_events";

test.for([
  ["patients.sex == None", "is_null()"],
  ["patients.age_on('2020-01-01') > 17.5", "as_float()"],
  ["patients.age_on('01/02/2020')", "YYYY-MM-DD"],
  ["patients.sex == 'male' & patients.sex == 'female'", "needs brackets"],
  ["(patients.sex == 'male') and (patients.sex == 'female')", "Use & | ~"],
  ["patients.date_of_birth + 30", "days(n)"],
  ["(patients.date_of_death - patients.date_of_birth) > 3", "(a - b).days"],
  ["patients.date_of_brith", 'Did you mean "date_of_birth"?'],
  ["patients.sex,", "Remove the comma"],
  ["patients.sex.is_in('male')", "Write [value]"],
  ["patients.sex.if_null_then('x')", 'Did you mean "when_null_then"?'],
  [`${EVENTS}.exists_for_patient`, "Add ()"],
  [`${EVENTS}.date`, "several values per patient"],
  [`${EVENTS}.first_for_patient().date`, ".sort_by(...)"],
  [`${EVENTS}.sort_by("date")`, "Write clinical_events.date"],
  [`${EVENTS}.where(medications.date > '2020-01-01')`, "another table"],
  [`${EVENTS}.snomedct_code.is_in(['Y1234'])`, "not a valid SNOMED CT code"],
  ["apcs.all_diagnoses == 'J45'", "contains_any_of"],
  ["when(patients.sex == 'male').then(1)", ".otherwise(value)"],
  ["case(when(patients.sex == 'male').then(1), default=0)", "`otherwise=`"],
  ["codelist_from_csv('codes.csv')", 'codelist_from_csv("codes.csv", column="code")'],
  ["patients.age_on(INTERVAL.start_date)", "only in measures"],
  ["get_parameter('year')", "-- --year VALUE"],
])("%s is refused, with its line and a repair", async ([expression, repair]) => {
  const { exitCode, stderr } = await new Study(datasetOf(`dataset.x = ${expression}`)).dataset();
  expect(stderr).toMatch(/^error: definition.py:6: /);
  expect(stderr).toContain(repair);
  expect(exitCode).toBe(10);
});

test("a definition can catch the errors that ehrQL raises, and test for its types", async () => {
  const raised = {
    TypeError: [
      "patients.sex + 1",
      "patients.sex.is_in([None])",
      "patients.sex.is_in(patients.sex)",
      "patients.date_of_birth.year.is_in([True])",
      "e.where(e.date)",
      "e.sort_by(e.date.is_null())",
      "e.snomedct_code < '123456'",
      "e.snomedct_code == medications.dmd_code.count_distinct_for_patient()",
      "e.snomedct_code.is_in(medications.dmd_code)",
      "e.date.count_episodes_for_patient(months(1))",
      "apcs.all_diagnoses.contains('j45')",
      "apcs.all_diagnoses.contains_any_of([])",
      "patients.sex == apcs.all_diagnoses",
      "apcs.all_diagnoses.when_null_then(apcs.all_diagnoses)",
      "case()",
      "case(when(True).then(None))",
      "case(when(True).then(1), when(True).then(2))",
      "case(when(True).then(1), otherwise=1.5)",
      "case(when(True).then(e.date), otherwise='2020-01-01')",
      "{patients.sex}",
      "dataset.add_column('x', 1)",
      "dataset.add_event_table('t', sex=patients.sex)",
    ],
    ValueError: ["e.date > '2021-02-29'", "e.ctv3_code == 'toolong'", "months(-1).starting_on('2020-01-01')"],
    AttributeError: [
      "dataset.add_column('patient_id', patients.sex)",
      "dataset.add_column('1st', patients.sex)",
      "[dataset.add_column('twice', patients.sex) for _ in 'ab']",
      "dataset.define_population(patients.exists_for_patient())",
      "patients.date_of_birth.maximum_for_patient()",
      "e.snomedct_code.minimum_for_patient()",
    ],
    Error: [
      "e.date == medications.date",
      "e.where(e.date > '2020-01-01').date == e.date",
      "e.sort_by(patients.sex)",
      "abs(e.numeric_value)",
      "create_measures().define_measure('m')",
      "create_measures().define_defaults(intervals=months(3))",
      "create_measures().define_defaults(group_by={'ratio': patients.sex})",
    ],
  };
  const study = new Study(
    datasetOf(`
import json
from ehrql.codes import ICD10Code
from ehrql.query_language import BoolPatientSeries, DateEventSeries, EventFrame
e = clinical_events
assert isinstance(e.date, DateEventSeries) and isinstance(e.exists_for_patient(), BoolPatientSeries)
assert isinstance(e.sort_by(e.date), EventFrame) and e.date._type is date and not hasattr(e, "nothing")
assert ICD10Code("J45")._to_primitive_type() == "J45"
raised = {}
for expression in ${JSON.stringify(Object.values(raised).flat())}:
    try:
        eval(expression)
    except Exception as error:
        raised.setdefault(type(error).__name__, []).append(expression)
print(json.dumps(raised))`),
  );
  const { exitCode, stderr } = await study.dataset();
  expect(JSON.parse(stderr)).toEqual(raised);
  expect(exitCode).toBe(0);
});

test("an error in another of the study's files names both places", async () => {
  const study = new Study(datasetOf("from lib import age\ndataset.age = age(None)"), {
    "lib.py": `${IMPORTS}def age(day):\n    return patients.date_of_birth < day\n`,
  });
  const { stderr } = await study.dataset();
  expect(stderr).toMatch(
    /^error: lib.py:5: None .*\n {2}5 \| return .*\n {2}reached from definition.py:7\n$/,
  );
});

test.for([
  ["dataset = create_dataset()", /has no population/],
  ["data = create_dataset()", /variable called `dataset`/],
  ["dataset = (", /definition.py:4: SyntaxError/],
  ["from ehrql.tables.core import apcs", /definition.py:4: .*Import it from ehrql.tables.tpp/],
  ["from ehrql.tables.beta.tpp import apcs", /Remove ".beta"/],
  ["raise SystemExit('no good')", /stopped itself.*no good/],
  [
    "dataset = create_dataset()\ndataset.define_population(~ons_deaths.exists_for_patient())",
    /definition.py:5: .*none of its tables/,
  ],
  [
    "dataset = create_dataset()\ndataset.define_population(apcs.count_for_patient() < 2)",
    /none of its tables/,
  ],
] as const)("%s is no definition", async ([text, message]) => {
  const { exitCode, stderr } = await new Study(IMPORTS + text).dataset();
  expect(stderr).toMatch(message);
  expect(exitCode).toBe(10);
});

test("a restricted table or feature must be claimed", async () => {
  const body =
    "dataset.n = appointments.count_for_patient()\ndataset.add_event_table('e', date=clinical_events.date)";
  const refused = await new Study(datasetOf(body)).dataset();
  expect(refused.stderr).toContain('claim_permissions("appointments", "event_level_data")');
  expect(refused.exitCode).toBe(12);

  const claimed = datasetOf(`${body}\nclaim_permissions("appointments", "event_level_data")`);
  expect(await new Study(claimed, { "tables/appointments.csv": "patient_id\n" }).dataset()).toMatchObject({
    exitCode: 0,
  });
});

test.for([
  [["--output", "out.xlsx"], /cannot tell the format/],
  [["--year", "2020"], /go last, after --/],
  [["--dummy-data-file", "absent.csv"], /there is no absent.csv/],
] as const)("%j is a mistake of usage", async ([args, message]) => {
  const { exitCode, stderr } = await new Study(datasetOf("")).dataset(...args);
  expect(stderr).toMatch(message);
  expect(exitCode).toBe(2);
});

test.for(["patients.date_of_birth + years(9000)", "patients.date_of_birth.year * 2**62"])(
  "%s is out of range, and nothing is written",
  async (expression) => {
    const study = new Study(datasetOf(`dataset.x = ${expression}`));
    const { exitCode, stderr } = await study.dataset("--output", "out.csv");
    expect(stderr).toMatch(/outside the years|out of range/);
    expect([exitCode, study.exists("out.csv")]).toEqual([1, false]);
  },
);
