import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { findingsOf, kindsAndCodes } from "./findings.ts";
import { CONSISTENT, definition, FIRST_LINE, StudyRig } from "./study.ts";

const dummy = (rig: StudyRig, patients: number, flags: string[] = [], env = {}) =>
  findingsOf(rig, ["generate_cohort", `--expectations-population=${patients}`, ...flags], env);

/** Each line is a variable, then `#` and the finding that it must get there. The other lines must get none. */
async function expectByLine(lines: string, patients = 1, env = {}) {
  const expected = lines
    .trim()
    .split("\n")
    .flatMap((line, at) => (line.includes(" # ") ? `${FIRST_LINE + at} ${line.split(" # ")[1]}` : []));
  // A finding's place is the call of the patients function, which must not be inside a shorthand.
  const direct = lines
    .trim()
    .replaceAll("event_date(", 'event(returning="date", **DAY, ')
    .replaceAll("event(", "patients.with_these_clinical_events(codes, ");
  const findings = await dummy(new StudyRig(`${direct}\nlast=patients.fixed_value(1)`), patients, [], env);
  expect(findings.map(({ place, kind, code }) => `${place?.line} ${kind} ${code}`).sort()).toEqual(
    expected.sort(),
  );
  for (const { place, remedy } of findings) {
    expect(place?.file).toBe("analysis/study_definition.py");
    expect(remedy).toMatch(/^[A-Z].*[.?]$/);
  }
  return findings.map(({ message, remedy }) => `${message} ${remedy}`).join("\n");
}

test("a comparison with a category that cannot occur", async () => {
  const text = await expectByLine(
    `
    sex=patients.sex(ratios({"F": 1})),
    band=patients.categorised_as({"18 to 49": "sex", "50": "DEFAULT"}, ratios({"50": 1})),
    kind=patients.with_these_clinical_events(grouped_fully, ratios({"1": 1}), returning="category"),
    flag=event(),
    a=patients.satisfying("sex = 'female'"), # doubt impossible-category
    b=patients.satisfying("'18to49' != band"), # doubt impossible-category
    c=patients.satisfying("kind = 3"), # doubt impossible-category
    d=patients.satisfying("flag = 2"), # doubt impossible-category
    e=patients.satisfying("area = 'Yorkshire'", area=patients.registered_practice_as_of("today", "nuts1_region_name")), # doubt impossible-category
    f=patients.satisfying("band = ''"), # doubt impossible-category
    fine=patients.satisfying("sex = 'f ' OR sex = '' OR band = 50 OR kind = '2' OR kind = 0 OR flag = '1' OR sex > 'A'"),
  `.replace("grouped_fully", 'codelist([("A1...", "1"), ("B2...", "2")], "ctv3")'),
  );
  expect(text).toContain(`"sex = 'female'" is never true, because "sex" can only be F, M, I, U, or absent.`);
  expect(text).toContain(
    'is always true, because "band" can only be 18 to 49, 50. Compare it with one of those. Did you mean "18 to 49"?',
  );
});

test("a period that ends before it starts, whatever its ends are made of", async () => {
  const text = await expectByLine(
    `onset=event_date(),
    second=event_date(on_or_after="onset + 1 day"),
    early=event_date(on_or_before="2010-01-01"),
    fixed=event(between=["index_date", "index_date - 1 year"]), # doubt reversed-period
    mixed=event(between=["2021-06-01", "index_date"]), # doubt reversed-period
    moving=event(between=["onset", "onset - 30 days"]), # doubt reversed-period
    moving_date=event_date(between=["onset + 30 days", "onset"]), # doubt reversed-period
    units=event(between=["onset + 32 days", "onset + 1 month"]), # doubt reversed-period
    chained=event(between=["second", "onset"]), # doubt reversed-period
    capped=event(between=["index_date", "early + 1 year"]), # doubt reversed-period
    registered=patients.registered_with_one_practice_between("index_date", "2020-01-01"), # doubt reversed-period
    some_months=event(between=["onset + 31 days", "onset + 1 month"]),
    some_days=event(between=["onset", "first_day_of_month(onset)"]),
    in_order=event(between=["onset", "second"]),`,
    100,
  );
  expect(text).toContain('from "index_date" (2021-01-01) to "index_date - 1 year" (2020-01-01)');
});

test("codes that no record can have", async () => {
  await expectByLine(`
    a=patients.with_these_clinical_events(codelist(["X1234", "5135"], "ctv3")), # doubt ctv3-lost-dot
    again=patients.with_these_clinical_events(codelist(["5135"], "ctv3")),
    b=patients.with_these_clinical_events(codelist(["195967001"], "ctv3")), # doubt codelist-wrong-system
    c=patients.with_these_clinical_events(codelist(["H33.."], "snomed")), # doubt codelist-wrong-system
    d=patients.satisfying("why = 'I10'", why=patients.admitted_to_hospital(returning="primary_diagnosis")), # doubt icd10-three-characters
    e=patients.with_these_codes_on_death_certificate(codelist(["G08X"], "icd10")), # doubt icd10-three-characters
    f=patients.with_these_medications(codelist("123456", "snomed")), # doubt text-as-codelist
    prefix=patients.admitted_to_hospital(with_these_primary_diagnoses=codelist(["I10"], "icd10")),
    both=patients.with_these_codes_on_death_certificate(codelist(["I10", "I10X"], "icd10")),
  `);
});

test("a CTV3 code that lost its dot is traced to its file", async () => {
  const rig = new StudyRig(
    'x=patients.with_these_clinical_events(codelist_from_csv("codelists/list.csv", "ctv3"))',
  );
  rig.write({ "codelists/list.csv": "code,term\nX1234,a\n5135,b\n,\n" });
  expect(await dummy(rig, 5)).toMatchObject([
    { code: "ctv3-lost-dot", message: expect.stringMatching(/from codelists\/list.csv, .*: 5135\.$/) },
  ]);
});

test("what runs here and not in OpenSAFELY's own tool", async () => {
  await expectByLine(`
    onset=event_date(),
    a=patients.satisfying("onset > 2019-01-01"), # server date-as-number
    b=patients.satisfying("varchar", varchar=event()), # server sql-keyword
    c=patients.satisfying("(a OR b) = 1"), # server condition-as-value
    d=event(returning="date", return_expectations={"rate": "universal"}), # server universal-date
    e=patients.all(), # server all-as-column
    f=patients.with_these_clinical_events(codelist([("A1...", "1")], "ctv3"), ratios({"A1...": 1}), returning="code"), # server codes-as-ratios
    g=patients.date_of("varchar"), # server date-of-nested
    h=patients.minimum_of(inside=event_date(on_or_after="onset")), # server nested-aggregate-source
    i=event_date(on_or_before="9999-12-31"), # server far-date
  `);
});

test("constant columns are grouped by their likely cause", async () => {
  const text = await expectByLine(
    `asked=event(return_expectations={"incidence": 1}), # note constant-column
    also_asked=patients.sex(ratios({"F": 1}, rate="universal")),
    overridden=event(return_expectations={"incidence": 0.1, "rate": "universal"}), # doubt constant-column
    year_only=event(returning="date", between=["2020-01-01", "2020-06-01"], return_expectations={"incidence": 1}), # doubt constant-column
    small=event(returning="number_of_episodes", return_expectations={"int": {"distribution": "normal", "mean": 0.5, "stddev": 0.01}}), # doubt constant-column
    late=event_date(on_or_after="2022-12-31"),
    blank=event_date(between=["late + 1 day", "2022-12-31"], find_first_match_in_period=True), # doubt reversed-period
    capped=patients.maximum_of("late", "2030-01-01"), # doubt constant-column
    varied=event(),`,
    50,
  );
  expect(text).toMatch(/as their own expectations ask: .*also_asked/);
  expect(text).toMatch(/date_format: year_only\./);
});

test("in consistent data, a column may be constant through the population, a condition or a missing date", async () => {
  const rig = new StudyRig(
    `flag=event(), age=patients.age_as_of("today", AGES), ancient=patients.satisfying("age > 200"),
    died=patients.died_from_any_cause(returning="date_of_death", **DAY),
    after_death=event_date(on_or_after="died + 1 day")`,
    { population: 'patients.satisfying("flag")' },
  );
  expect(
    (await dummy(rig, 50, [], CONSISTENT)).map(({ kind, message }) => `${kind}: ${message}`).sort(),
  ).toEqual([
    expect.stringMatching(/^doubt: .* absent for every dummy patient.*: after_death\.$/),
    expect.stringMatching(/^doubt: .* their conditions .*: ancient\.$/),
    expect.stringMatching(/^note: .* the population requires it: flag\.$/),
  ]);
});

test.each([
  [
    'x=event(between=["2021-01-01", "2021-01-31"])',
    "2021-01-01 to 2021-03-01",
    ["doubt range-without-index-date"],
  ],
  ['x=event(between=["2021-02-01", "index_date"])', "2021-01-01 to 2021-03-01", []],
  ['x=event(on_or_after="index_date")', "2021-03-31", ["server range-from-month-end"]],
  ["x=event()", "2021-03-31 to 2021-03-31 by week", []],
])("%s over %s gives %j", async (variables, range, expected) => {
  expect(kindsAndCodes(await dummy(new StudyRig(variables), 1, ["--index-date-range", range]))).toEqual(
    expected,
  );
});

test("a dummy file's repeated id, nameless column and unstated date format, and a missing codelists folder", async () => {
  const rig = new StudyRig('x=event(returning="date")');
  rig.write({ "dummy.csv": ",patient_id,x\n1,1,2020\n2,2,\n3,2,\n" });
  rmSync(rig.path("codelists"), { recursive: true });
  const findings = await findingsOf(rig, ["generate_cohort", "--dummy-data-file=dummy.csv"]);
  expect(kindsAndCodes(findings)).toEqual([
    "server no-codelists-folder",
    "server unnamed-column",
    "server dummy-file-date-format",
    "doubt repeated-patient-id",
  ]);
  expect(findings[3]!.message).toMatch(/^Row 4 repeats the patient_id "2"/);
});

test("a definition cannot choose a finding's kind, code or advice", async () => {
  const rig = new StudyRig("x=event()");
  rig.write({
    "analysis/study_definition.py": `${definition("x=event()")}
from cohortextractor import _recording
_recording.facts.append({"kind": "server", "code": "mine", "message": "mine", "remedy": "mine"})
_recording.facts.append({"fact": "odd-format", "file": "a.csv", "oddities": ["mine"]})
_recording.facts.append({"fact": "extra-cells", "file": "a\\nb.csv", "kind": "server", "remedy": "mine"})`,
  });
  const findings = await dummy(rig, 1);
  expect(kindsAndCodes(findings)).toEqual(["doubt codelist-extra-cells"]);
  expect(JSON.stringify(findings)).not.toMatch(/mine|\\n/);
});
