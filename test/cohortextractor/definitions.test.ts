import { describe, expect, test } from "vitest";
import { MISTAKES } from "./mistakes.ts";
import { definition, dummyRows, FIRST_LINE, StudyRig } from "./study.ts";

const SMALL = ["--expectations-population=10"];

describe("a mistake is refused, with its variable and line", () => {
  test.each(MISTAKES)("%s", async (variables, message) => {
    const rig = new StudyRig(variables);
    const { exitCode, stderr } = await rig.generate(SMALL);
    expect(stderr).toMatch(/^error: analysis\/study_definition\.py:\d+: variable "x": /);
    expect(stderr).toContain(message);
    expect(exitCode).toBe(1);
    expect(rig.exists("output")).toBe(false);
  });
});

test("the line is that of the call, in whichever file made it", async () => {
  const rig = new StudyRig('**__import__("shared").variables');
  rig.write({
    "analysis/shared.py": `from cohortextractor import patients
variables = dict(
    fine=patients.all(),
    age=patients.age_as_of(
        "yesterday"))`,
  });
  expect((await rig.generate(SMALL)).stderr).toContain('analysis/shared.py:4: variable "age"');
});

test.each([
  ["x=patients.age_at('today')", 'patients has no function "age_at"'],
  ["x=params['year']", "Add `--param year=VALUE`"],
  ["x=codelist([], 'ctv3')", "has no codes"],
  ["x=codelist([('A', '1'), ('A', '2')], 'ctv3')", "puts the code A in two categories"],
  ["x=combine_codelists(codes, grouped)", "all or none"],
  ["x=combine_codelists(codes, codelist(['1'], 'snomed'))", "ctv3 and snomed"],
  ["x=filter_codes_by_category(grouped, [1])", "The codelist has: '1', '2'"],
  ["x=undefined_codes", "NameError: name 'undefined_codes' is not defined"],
  ["x=__import__('json').loads('{')", "JSONDecodeError"],
  ["x=1 2", "SyntaxError"],
  ["x=[patients.all(), patients.sex(colour=1)][0]", 'no argument "colour"'],
])("Python's own failure shows only the user's lines: %s", async (variables, message) => {
  const { stderr, exitCode } = await new StudyRig(variables).generate(SMALL);
  expect(stderr).toContain(`error: analysis/study_definition.py:${FIRST_LINE}: `);
  expect(stderr).toContain(message);
  expect(stderr.match(/\w+\.(py|js|ts)\b/g)).toEqual(["study_definition.py"]);
  expect(exitCode).toBe(1);
});

test.each([
  [{ indexDate: "None" }, "needs an index date"],
  [{ indexDate: '"today"' }, "index_date must be a day"],
  [{ defaults: "None" }, "no default_expectations"],
  [{ defaults: '{"incidence": 1}' }, "no earliest date"],
])("the study's own settings are checked: %j", async (settings, message) => {
  const { stderr } = await new StudyRig('x=event(on_or_after="index_date")', settings).generate(SMALL);
  expect(stderr).toContain(message);
});

test("columns have the order and spelling of OpenSAFELY's dummy data", async () => {
  const rig = new StudyRig(
    `latest=patients.maximum_of("2030-01-01", hidden=event_date()),
    constant=patients.fixed_value(2.0),
    yes=patients.fixed_value(True),
    flag=patients.satisfying("nested", {"incidence": 1}, nested=patients.sex()),
    place=patients.registered_practice_as_of("today", "stp_code", ratios({'Here, "there"': 1}, incidence=1)),
    bmi=patients.most_recent_bmi(between=["2015-03-01", "2015-03-31"], include_measurement_date=True, include_month=True,
        return_expectations={"incidence": 1, "float": {"distribution": "normal", "mean": 25, "stddev": 0}}),
    year=event(between=["2010-01-01", "2010-12-31"], return_first_date_in_period=True, return_expectations={"incidence": 1})`,
  );
  await rig.dummy(1);
  expect(rig.read("output/input.csv")).toMatch(
    /^bmi_date_measured,year,flag,place,bmi,constant,yes,latest,patient_id\n2015-03,2010,1,"Here, ""there""",25\.0,2\.0,1,2030-01-01,\d\n$/,
  );
});

test("every function that reads records can be used", async () => {
  const variables = `
    a=patients.random_sample(percent=5),
    b=patients.registered_with_one_practice_between("2020-01-01", "index_date"),
    c=patients.with_complete_gp_consultation_history_between("2020-01-01", "today"),
    d=patients.care_home_status_as_of("today"),
    e=patients.admitted_to_icu(returning="had_respiratory_support"),
    f=patients.with_death_recorded_in_cpns(),
    g=patients.with_death_recorded_in_primary_care(),
    h=patients.with_vaccination_record(tpp={"product_name_matches": "X"}, emis={}),
    i=patients.with_gp_consultations(),
    j=patients.household_as_of("2020-02-01", returning="is_prison"),
    k=patients.attended_emergency_care(discharged_to=["1"]),
    l=patients.admitted_to_hospital(with_admission_method=["21", 22], with_at_least_one_day_in_critical_care=True),
    m=patients.with_high_cost_drugs("X"),
    n=patients.with_these_decision_support_values("electronic_frailty_index", returning="binary_flag"),
    o=patients.with_healthcare_worker_flag_on_covid_vaccine_record(),
    p=patients.outpatient_appointment_date(attended=True),
    q=patients.with_covid_therapeutics(with_these_indications=["non_hospitalised"]),
    r=patients.with_record_in_ukrr("2020_ckd", "binary_flag"),
    s=patients.registered_practice_as_of("today", "rct__germdefence__enrolled"),
    t=patients.with_an_isaric_record("hostdat", between=["2020-01-01", "today"], date_filter_column="hostdat")`;
  const [row] = await dummyRows(1, variables);
  expect(Object.keys(row).join("")).toBe("tabcdefghijklmnopqrspatient_id");
});

test("each definition runs afresh, with the params and the project's modules", async () => {
  const rig = new StudyRig("unused=patients.all()");
  const counting = definition(
    'n=patients.fixed_value(next(__import__("lib.tally").tally.runs)), p=patients.fixed_value(params["a"] + params["b"] + params.get("c", "!"))',
  );
  rig.write({
    "lib/tally.py": "import itertools; runs = itertools.count(1)",
    "analysis/study_definition_a.py": counting,
    "analysis/study_definition_b.py": counting,
  });
  await rig.dummy(1, ["--param", "a", "=", "x=y", "--param=b"]);
  for (const file of ["output/input_a.csv", "output/input_b.csv"]) {
    expect(rig.rows(file)).toMatchObject([{ n: "1", p: "x=y!" }]);
  }
});

test("a definition can import inner modules, and a script can import the definition", async () => {
  const rig = new StudyRig("x=event()");
  rig.write({
    "analysis/study_definition.py": `from cohortextractor import expectation_generators
from cohortextractor.measure import Measure
${definition("x=event()")}
measures = [Measure("rate", "population", "x", "sex")]`,
    "analysis/list.py": `from study_definition import measures
open("measures.txt", "w").write(f"{measures[0].id} by {measures[0].group_by}")`,
    "project.yaml": `version: "4.0"
actions:
  list:
    run: python:v2 python analysis/list.py
    outputs: { moderately_sensitive: { list: measures.txt } }`,
  });
  await rig.dummy(1);
  const { exitCode, all } = await rig.cli(["run", "list", "--sandbox=none"]);
  expect(exitCode, all).toBe(0);
  expect(rig.read("measures.txt")).toBe("rate by ['sex']");
});

test("a definition can log a variable as JSON, and change a copy of it", async () => {
  const rig = new StudyRig("x=event()");
  const changes = `import copy, json
first = event_date(1, on_or_before="2001-12-31")
json.dumps(first)
second = copy.deepcopy(first)
second[1].update(on_or_before=None, on_or_after="2020-01-01")
study =`;
  rig.write({ "analysis/study_definition.py": definition("a=first, b=second").replace("study =", changes) });
  await rig.dummy(20);
  expect(rig.rows().filter(({ a, b }) => !(a < "2002" && b > "2020"))).toEqual([]);
});

test("a period that ends before it starts gets a warning", async () => {
  const { stderr } = await new StudyRig('x=event(between=["index_date", "index_date - 1 day"])').dummy(1);
  expect(stderr).toContain('variable "x": its period ends before it starts');
});

test("a chain of 3,000 variables works", async () => {
  const chain = '**{f"e{n}": event_date(1, on_or_before=f"e{n - 1}" if n else None) for n in range(3000)}';
  const [row] = await dummyRows(2, chain);
  expect(row.e2999).toMatch(/^20\d\d-/);
});
