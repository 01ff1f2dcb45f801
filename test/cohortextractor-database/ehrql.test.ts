// The two languages must agree on one database, wherever a definition can be written in both.
import { expect, test } from "vitest";
import { Site } from "./database.ts";

const CODELISTS = {
  "study/codelists/ctv3.csv": "code\nXaAAA\nXaBBB\nXaCCC\n",
  "study/codelists/dmd.csv": "dmd_id\n200001\n200002\n",
  "study/codelists/icd10.csv": "icd10_code\nI219\nU071\n",
};

const CTV3 = 'codelist([("XaAAA", "a"), ("XaBBB", "b")], "ctv3")';
const ICD10 = 'codelist(["I219"], "icd10")';

const PRELUDE = `
from ehrql import *
from ehrql.tables.tpp import *
claim_permissions("sgss_covid_all_tests", "appointments")
day = "2021-01-01"
kinds = {"XaAAA": "a", "XaBBB": "b"}
def current(table):
    return table.where(table.start_date <= day).except_where(table.end_date <= day)
def last_spell(table, *keys):
    return current(table).sort_by(table.start_date, table.end_date.when_null_then("9999-12-31"), *keys).last_for_patient()
events = clinical_events.where(clinical_events.ctv3_code.is_in(kinds))
before = events.where(events.date <= day)
first = events.date.minimum_for_patient()
drugs = medications.where(medications.dmd_code.is_in(["200001"]))
spells = apcs.where(apcs.all_diagnoses.contains("I219"))
tests = sgss_covid_all_tests.where(sgss_covid_all_tests.is_positive)
age = patients.age_on(day)
dataset = create_dataset()
dataset.define_population(current(practice_registrations).exists_for_patient() & (age >= 18))
`;

/** Each variable, in cohortextractor and in ehrQL. */
const PAIRS = {
  age: ['p.age_as_of("index_date")', "age"],
  sex: ["p.sex()", 'patients.sex.map_values({"female": "F", "male": "M", "intersex": "I", "unknown": "U"})'],
  band: [
    'p.categorised_as({"young": "age < 50", "old": "DEFAULT"})',
    'case(when(age < 50).then("young"), otherwise="old")',
  ],
  practice: [
    'p.registered_practice_as_of("index_date", "pseudo_id")',
    "last_spell(practice_registrations).practice_pseudo_id",
  ],
  imd: [
    'p.address_as_of("index_date", "index_of_multiple_deprivation", 100)',
    "last_spell(addresses, addresses.has_postcode.as_int(), -addresses.address_id).imd_rounded.when_null_then(-1)",
  ],
  has_event: [
    `p.with_these_clinical_events(${CTV3}, on_or_before="index_date")`,
    "before.exists_for_patient().as_int()",
  ],
  event_count: [
    `p.with_these_clinical_events(${CTV3}, on_or_before="index_date", returning="number_of_matches_in_period")`,
    "before.count_for_patient()",
  ],
  episodes: [
    `p.with_these_clinical_events(${CTV3}, returning="number_of_episodes", episode_defined_as="series of events each <= 400 days apart")`,
    "events.date.count_episodes_for_patient(days(400))",
  ],
  first_event: [`p.with_these_clinical_events(${CTV3}, returning="date", **FIRST, **DAY)`, "first"],
  kind: [
    `p.with_these_clinical_events(${CTV3}, returning="category")`,
    "events.sort_by(events.date).last_for_patient().ctv3_code.to_category(kinds)",
  ],
  value: [
    `p.with_these_clinical_events(${CTV3}, on_or_before="index_date", returning="numeric_value")`,
    "before.sort_by(before.date).last_for_patient().numeric_value.when_null_then(0.0)",
  ],
  next_drug: [
    'p.with_these_medications(codelist(["200001"], "snomed"), on_or_after="first_event + 7 days", returning="date", **FIRST, **DAY)',
    "drugs.where(drugs.date >= first + days(7)).date.minimum_for_patient()",
  ],
  admitted: [
    `p.admitted_to_hospital(with_these_diagnoses=${ICD10}, returning="date_admitted", **DAY)`,
    "spells.admission_date.maximum_for_patient()",
  ],
  positive: [
    'p.with_test_result_in_sgss("SARS-CoV-2", "positive", returning="date", **DAY)',
    "tests.specimen_taken_date.minimum_for_patient()",
  ],
  vaccinated: [
    'p.with_tpp_vaccination_record(returning="date", **DAY)',
    "vaccinations.date.maximum_for_patient()",
  ],
  died: ['p.died_from_any_cause(returning="date_of_death", **DAY)', "ons_deaths.date"],
  died_of: [
    `p.with_these_codes_on_death_certificate(${ICD10})`,
    'ons_deaths.cause_of_death_is_in(["I219"]).when_null_then(False).as_int()',
  ],
  censored: ['p.minimum_of("died", "admitted")', "minimum_of(dataset.died, dataset.admitted)"],
};

test.for(["synthetic.duckdb", "parquet"])(
  "cohortextractor and ehrQL give the same extract of %s",
  async (name) => {
    const site = new Site({});
    const pairs = Object.entries(PAIRS);
    site.write({
      ...CODELISTS,
      "study/dataset.py":
        PRELUDE + pairs.map(([column, [, series]]) => `dataset.${column} = ${series}\n`).join(""),
    });
    site.define({
      population: 'p.satisfying("registered AND age >= 18", registered=p.registered_as_of("index_date"))',
      ...Object.fromEntries(pairs.map(([column, [call]]) => [column, call!])),
    });
    const env = { OPENSAFELY_TS_DATABASE: site.path(name) };
    const results = [
      await site.run("ehrql", ["create-synthetic-database", site.path(name), "--patients", "2000"], {
        OPENSAFELY_TS_DATABASE: "",
      }),
      await site.run("cohortextractor", ["generate_cohort"], env),
      await site.run("ehrql", ["generate-dataset", "dataset.py", "--output", "output/dataset.csv"], env),
    ];
    for (const { exitCode, all } of results) expect(exitCode, String(all)).toBe(0);

    const extract = site.columns("input.csv");
    expect(extract).toEqual(site.columns("dataset.csv"));
    const constant = Object.keys(extract).filter((column) => new Set(extract[column]!.split(" ")).size < 2);
    expect(constant).toEqual([]);
  },
);
