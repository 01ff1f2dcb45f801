// Each case is an expression, and what it gives for each patient of a tiny table, as CSV spells it.
import { expect, test } from "vitest";
import { csv, IMPORTS, Study, withoutWarnings } from "./study.ts";

const OWN_TABLES = `
from ehrql.codes import ICD10MultiCodeString, SNOMEDCTCode
from ehrql.tables import EventFrame, PatientFrame, Series, table
types = dict(b=bool, c=bool, i=int, j=int, f=float, g=float, d=date, t=date, s=str, code=SNOMEDCTCode, codes=ICD10MultiCodeString)
p = table(type("p", (PatientFrame,), {name: Series(type_) for name, type_ in types.items()}))
e = table(type("e", (EventFrame,), {name: Series(type_) for name, type_ in types.items()}))
`;

async function check(tables: Record<string, string>, cases: Record<string, string>) {
  const expressions = Object.keys(cases);
  const everyone = Object.keys(tables).map((name) => `${name}.exists_for_patient()`);
  const columns = expressions.map((expression, index) => `dataset.c${index} = ${expression}\n`);
  const study = new Study(
    `${IMPORTS}${OWN_TABLES}dataset = create_dataset()\ndataset.define_population(${everyone.join(" | ")})\n${columns.join("")}`,
    Object.fromEntries(Object.entries(tables).map(([name, text]) => [`tables/${name}.csv`, csv(text)])),
  );
  const { stdout, stderr } = await study.dataset();
  expect(withoutWarnings(stderr)).toBe("");
  const rows = stdout
    .trimEnd()
    .split("\r\n")
    .slice(1)
    .map((row) => row.split(",").slice(1));
  const found = expressions.map((expression, index) => [
    expression,
    rows.map((row) => row[index] || "-").join(" "),
  ]);
  expect(Object.fromEntries(found)).toEqual(cases);
}

test("logic has three values", () =>
  check(
    {
      p: `patient_id b c
          1 T -
          2 F -
          3 - -
          4 T F`,
    },
    {
      "p.b & p.c": "- F - F",
      "p.b | p.c": "T - - T",
      "~p.b": "F T - F",
      "True & p.b": "T F - T",
      "p.b != p.c": "- - - T",
      "p.c.is_null()": "T T T F",
      "p.b.as_int()": "1 0 - 1",
      "p.b.when_null_then(False)": "T F F T",
      "p.b.is_in([])": "F F F F",
      "p.b.is_not_in([])": "T T T T",
      "p.b.is_not_in([True])": "F T - F",
      "case(when(p.c).then('c'), when(p.b).then('b'), when(~p.b).then(None), otherwise='else')": "b - else b",
    },
  ));

test("arithmetic is Python's, except that what is undefined is null", () =>
  check(
    {
      p: `patient_id i j f g
          1 -7 2  1    0.1
          2 7  -2 -2.7 -2
          3 0  0  0    -1
          4 5  -  -8   0.5`,
    },
    {
      "p.i // p.j": "-4 -4 - -",
      "p.i / p.j": "-3.5 -3.5 - -",
      "p.f // p.g": "9 1 0 -16",
      "10 // p.i": "-2 1 - 2",
      "1 - p.f": "0.0 3.7 1.0 9.0",
      "p.f.as_int()": "1 -2 0 -8",
      "p.i.as_float() * 1e15": "-7000000000000000.0 7000000000000000.0 0.0 5000000000000000.0",
      "p.i.as_float() / 1e6": "-7e-06 7e-06 0.0 5e-06",
      "(p.f ** p.g).is_null()": "F F T T",
      "2 ** p.j": "4 0.25 1 -",
      "(-p.i).absolute()": "7 7 0 5",
      "p.i + 2**60": "1152921504606846969 1152921504606846983 1152921504606846976 1152921504606846981",
      "sum([p.i, p.j])": "-5 5 0 -",
      "minimum_of(p.i, p.j)": "-7 -2 0 5",
      "maximum_of(0, p.f)": "1.0 0.0 0.0 0.0",
      "p.i.map_values({0: 'zero', 7: 'seven'}, default='other')": "other seven zero other",
      "p.i.map_values({0: p.j, 7: 1})": "- 1 0 -",
    },
  ));

test("a day that a month lacks becomes the first of the next, and differences count whole units", () =>
  check(
    {
      p: `patient_id d t i
          1 2021-01-31 2020-02-29 1
          2 2020-02-29 2021-02-28 -12
          3 2021-03-31 2021-03-30 -1
          4 -          2021-03-30 -`,
    },
    {
      "p.d + months(p.i)": "2021-03-01 2019-03-01 2021-03-01 -",
      "p.d + years(1)": "2022-01-31 2021-03-01 2022-03-31 -",
      "p.d - weeks(p.i)": "2021-01-24 2020-05-23 2021-04-07 -",
      "'2020-01-31' + months(p.i)": "2020-03-01 2019-01-31 2019-12-31 -",
      "p.d == '2020-12-31' + months(1)": "T F F -",
      "p.d + (days(1) - days(p.i))": "2021-01-31 2020-03-13 2021-04-02 -",
      "(p.t - p.d).days": "-337 365 -1 -",
      "(p.t - p.d).weeks": "-49 52 -1 -",
      "(p.t - p.d).months": "-12 11 -1 -",
      "(p.t - p.d).years": "-1 0 -1 -",
      "('2021-03-01' - p.d).years": "0 1 -1 -",
      "p.d.year * 10000 + p.d.month * 100 + p.d.day": "20210131 20200229 20210331 -",
      "p.d.to_first_of_month()": "2021-01-01 2020-02-01 2021-03-01 -",
      "p.d.to_first_of_year()": "2021-01-01 2020-01-01 2021-01-01 -",
      "p.d.is_between_but_not_on('2020-02-29', date(2021, 3, 31))": "T F F -",
      "p.d.is_during(months(2).ending_on('2021-03-31')[0])": "F F F -",
      "p.d.is_during(months(1).starting_on('2021-01-31')[0])": "T F F -",
      "minimum_of('2021-01-01', p.d)": "2021-01-01 2020-02-29 2021-01-01 2021-01-01",
    },
  ));

test("text is only ever text, and codes are searched for without regard to delimiters", () =>
  check(
    {
      p: `patient_id s code codes
          1 a%b   111111 ||E119||J450
          2 it's  222222 ||A011
          3 -     -      -`,
    },
    {
      "p.s.contains('%')": "T F -",
      "p.s.contains('_')": "F F -",
      'p.s == "it\'s"': "F T -",
      "p.s.is_in([\"'); DROP TABLE p; --\", 'a\\0b', 'x|y', '1', '2', 'a%b'])": "T F -",
      "p.s < 'B'": "F F -",
      "p.code.is_in({'111111': 'x'})": "T F -",
      "p.code == SNOMEDCTCode('222222')": "F T -",
      "p.code.to_category({'111111': 'one'}, default='none')": "one none none",
      "p.codes.contains('J4')": "T F -",
      "p.codes.contains_any_of(['Z99', 'A01'])": "F T -",
    },
  ));

test("aggregates skip nulls, and count nothing as zero", () =>
  check(
    {
      p: "patient_id i\n1 2\n2 -\n3 5",
      e: `patient_id i f   d          b
          1          2 0.1 2020-01-01 T
          1          2 0.2 2020-01-08 -
          1          4 0.3 2020-01-16 F
          2          - -   -          -`,
    },
    {
      "e.count_for_patient()": "3 1 0",
      "e.exists_for_patient()": "T T F",
      "e.where(e.b).count_for_patient()": "1 0 0",
      "e.except_where(e.b).count_for_patient()": "2 1 0",
      "e.where(False).count_for_patient()": "0 0 0",
      "e.where(e.i > p.i).i.sum_for_patient()": "4 - -",
      "e.where(e.i == e.i.minimum_for_patient()).count_for_patient()": "2 0 0",
      "e.f.sum_for_patient()": "0.6 - -",
      "e.i.mean_for_patient()": "2.6666666666666665 - -",
      "e.i.count_distinct_for_patient()": "2 0 0",
      "e.d.count_episodes_for_patient(weeks(1))": "2 0 0",
      "e.d.count_episodes_for_patient(days(8))": "1 0 0",
      "p.i.is_in(e.i)": "T F F",
      "e.where((e.i + 2).is_in(e.i)).count_for_patient()": "2 0 0",
      "p.count_for_patient()": "1 1 1",
    },
  ));

test("null sorts first, a later sort outranks an earlier, and what is read breaks ties in order of name", () =>
  check(
    {
      e: `patient_id i j s f
          1          1 2 a 9
          1          1 1 b 1
          1          - 3 c 5
          2          5 1 - 2
          2          5 1 z 1`,
    },
    {
      "e.sort_by(e.i, e.j).first_for_patient().s": "c -",
      "e.sort_by(e.i, e.j).first_for_patient().i": "- 5",
      "e.sort_by(e.i).sort_by(e.j).first_for_patient().s": "b -",
      "e.sort_by(e.i).last_for_patient().s": "a -",
      "e.sort_by(e.i).last_for_patient().f": "9.0 2.0",
      "e.sort_by(-e.i).where(e.j < 3).last_for_patient().s": "b z",
      "e.where(e.j > 1).sort_by(e.j).first_for_patient().exists_for_patient()": "T F",
    },
  ));

test("the tables' own methods", () =>
  check(
    {
      patients: `patient_id date_of_birth date_of_death
          1 2000-03-01 2020-02-29
          2 2000-02-01 -
          3 2000-02-01 2019-01-01`,
      practice_registrations: `patient_id start_date end_date practice_pseudo_id practice_systmone_go_live_date
          1 2010-01-01 -          7 2021-01-01
          1 2015-01-01 2020-02-29 8 2021-01-01
          2 2020-02-29 -          9 2000-01-01`,
      addresses: `patient_id address_id start_date end_date has_postcode imd_rounded
          1 1 2010-01-01 -          T 6500
          1 2 2015-01-01 -          F 100
          2 3 2010-01-01 2020-02-29 - 32800`,
      decision_support_values: "patient_id algorithm_description algorithm_version\n1 other 1.0",
    },
    {
      "patients.age_on('2020-02-29')": "19 20 20",
      "patients.is_alive_on('2020-02-29')": "F T F",
      "patients.is_dead_on('2020-02-29')": "F F T",
      "practice_registrations.for_patient_on('2020-02-29').practice_pseudo_id": "8 9 -",
      "practice_registrations.exists_for_patient_on('2020-02-28')": "T F F",
      "practice_registrations.spanning('2020-02-29', '2020-03-01').count_for_patient()": "1 1 0",
      "practice_registrations.spanning_with_systmone('2020-02-29', '2020-03-01').count_for_patient()":
        "0 1 0",
      "addresses.for_patient_on('2020-02-29').imd_decile": "2 10 (least deprived) unknown",
      "addresses.for_patient_on('2020-02-29').imd_quintile": "1 (most deprived) 5 (least deprived) unknown",
      "decision_support_values.electronic_frailty_index().count_for_patient()": "0 0 0",
    },
  ));

test("any cause on a death certificate counts", () => {
  const causes = Array.from(
    { length: 15 },
    (_, index) => `cause_of_death_${String(index + 1).padStart(2, "0")}`,
  );
  const others = " A01".repeat(14);
  return check(
    {
      ons_deaths: `patient_id underlying_cause_of_death ${causes.join(" ")}
        1 J45 ${others} -
        2 A01 ${others} J45
        3 A01 ${others} A01
        4 A01 ${others} -`,
    },
    { "ons_deaths.cause_of_death_is_in(['J45'])": "T T F -" },
  );
});
