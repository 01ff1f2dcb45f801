// Each expected value was worked out from the tables above it, without running a query.
import { test } from "vitest";
import { expectValues, patients } from "./database.ts";

test("birth, sex, ethnicity, household and occupation", () =>
  expectValues(
    {
      patients: `patient_id | date_of_birth | sex
        1 | 1980-01-01 | female
        2 | 1980-02-01 | male
        3 | 2021-06-01 | intersex
        4 |            | unknown`,
      ethnicity_from_sus: "patient_id | code \n 1 | C \n 2 | J \n 3 | S",
      household_memberships_2020: "patient_id | household_pseudo_id | household_size \n 1 | 70 | 3 \n 2 | |",
      occupation_on_covid_vaccine_record: "patient_id | is_healthcare_worker \n 2 | T \n 2 | T \n 3 | F",
    },
    {
      age: ['p.age_as_of("index_date")', "41 40 -1 0"],
      age_before: ['p.age_as_of("index_date - 1 day")', "40 40 -1 0"],
      born: ["p.date_of_birth()", "1980 1980 2021 -"],
      born_month: ['p.date_of_birth("YYYY-MM")', "1980-01 1980-02 2021-06 -"],
      sex: ["p.sex()", "F M I U"],
      ethnicity: ['p.with_ethnicity_from_sus("code", True)', "C J S -"],
      broad: ['p.with_ethnicity_from_sus("group_6", True)', "1 3 5 0"],
      narrow: ['p.with_ethnicity_from_sus("group_16", True)', "3 9 16 0"],
      household: ['p.household_as_of("2020-02-01", "pseudo_id")', "70 0 0 0"],
      members: ['p.household_as_of("2020-02-01", "household_size")', "3 0 0 0"],
      worker: ["p.with_healthcare_worker_flag_on_covid_vaccine_record()", "0 1 0 0"],
    },
  ));

test("registrations", () =>
  expectValues(
    {
      patients: patients(5),
      practice_registrations: `patient_id | start_date | end_date | practice_pseudo_id | practice_stp | practice_nuts1_region_name | practice_systmone_go_live_date
        1 | 2010-01-01 |            | 11 | E1 | London | 2005-01-01
        2 | 2010-01-01 | 2021-01-01 | 21 | E2 | East   | 2005-01-01
        3 | 2010-01-01 |            | 39 | E3 | East   | 2020-06-01
        3 | 2021-01-01 | 2021-02-01 | 32 |    | London | 2005-01-01
        4 | 2020-06-01 | 2021-03-01 | 41 | E4 | East   | 2005-01-01
        4 | 2020-06-01 | 2021-02-01 | 42 | E5 | London | 2005-01-01
        4 | 2010-01-01 | 2020-06-01 | 43 | E6 | London | 2005-01-01`,
    },
    {
      registered: ['p.registered_as_of("index_date")', "1 0 1 1 0"],
      day_before: ['p.registered_as_of("2020-12-31")', "1 1 1 1 0"],
      one_practice: ['p.registered_with_one_practice_between("2020-01-01", "2020-12-31")', "1 1 1 0 0"],
      history: ['p.with_complete_gp_consultation_history_between("2020-01-01", "2020-12-31")', "1 1 0 0 0"],
      practice: ['p.registered_practice_as_of("index_date", "pseudo_id")', "11 0 32 41 0"],
      stp: ['p.registered_practice_as_of("index_date", "stp_code")', "E1 - - E4 -"],
      region: ['p.registered_practice_as_of("index_date", "nuts1_region_name")', "London - London East -"],
      gone: ["p.date_deregistered_from_all_supported_practices(**DAY)", "- 2021-01-01 - 2021-03-01 -"],
      gone_early: [
        'p.date_deregistered_from_all_supported_practices(on_or_before="2021-02-15")',
        "- 2021 - - -",
      ],
    },
  ));

test("addresses and care homes", () =>
  expectValues(
    {
      patients: patients(5),
      addresses: `patient_id | address_id | start_date | end_date | has_postcode | imd_rounded | rural_urban_classification | msoa_code | care_home_is_potential_match | care_home_requires_nursing | care_home_does_not_require_nursing
        1 | 1 | 2010-01-01 |            | T | 900 | 1 | E02000001 | F
        1 | 2 | 2020-01-01 | 2022-01-01 | T | 0   | 2 | E02000002 | T | T | F
        2 | 3 | 2010-01-01 |            | F |     |   |           | F
        2 | 4 | 2010-01-01 |            | T | 400 | 4 | E02000004 | T | F | T
        2 | 5 | 2010-01-01 |            | T | 500 | 5 | E02000005 | F
        3 | 6 | 2010-01-01 |            | F |     |   |           | T
        4 | 7 | 2010-01-01 | 2021-01-01 | T | 700 | 7 | E02000007 | T | T | F
        5 | 8 | 2010-01-01 |            | T | 800 | 8 | E02000008 | F`,
    },
    {
      imd: ['p.address_as_of("index_date", "index_of_multiple_deprivation", 100)', "0 400 -1 -1 800"],
      has_imd: ['p.satisfying("imd")', "1 1 0 0 1"],
      rural: ['p.address_as_of("index_date", "rural_urban_classification")', "2 4 -1 0 8"],
      msoa: ['p.address_as_of("index_date", "msoa")', "E02000002 E02000004 - - E02000008"],
      in_home: ['p.care_home_status_as_of("index_date")', "1 1 1 0 0"],
      kind: [
        `p.care_home_status_as_of("index_date", {
          "nursing": "IsPotentialCareHome AND LocationRequiresNursing = 'Y'",
          "care": "IsPotentialCareHome AND LocationRequiresNursing != 'Y'",
          "unsure": "IsPotentialCareHome", "private": "DEFAULT"})`,
        "nursing care unsure - private",
      ],
    },
  ));

const EVENTS = {
  patients: patients(4),
  clinical_events: `patient_id | date | ctv3_code | snomedct_code | numeric_value
    1 | 2020-01-01 | XaAAA |        | 5
    1 | 2020-01-15 | XaBBB |        | 0
    1 | 2020-01-30 | XaAAA |        | 7
    1 | 2020-01-30 | XaBBB |        | 2
    1 | 2020-01-30 | Skip. |        |
    2 | 2020-12-31 | XaBBB |        | 1.5
    2 | 2021-01-01 | XaAAA |        | 0
    2 | 2021-06-01 | Xaaaa |        | 99
    3 |            | XaAAA |        | 3
    3 | 2020-05-05 |       | 100001 | 4`,
  medications: `patient_id | date | dmd_code
    1 | 2020-01-30 | 200001
    1 | 2020-02-02 | 200002
    4 | 2019-01-01 | 200001`,
};
const CODES = 'codelist([("XaAAA", "a"), ("XaBBB", "b")], "ctv3")';
const events = (rest: string) => `p.with_these_clinical_events(${CODES}, ${rest})`;
const drugs = (rest: string) =>
  `p.with_these_medications(codelist([("200001", 1), ("200002", 2)], "snomed"), ${rest})`;
const SKIP = 'codelist(["Skip."], "ctv3")';

test("clinical events and medications", () =>
  expectValues(EVENTS, {
    ever: [events(""), "1 1 1 0"],
    since: [events('on_or_after="index_date"'), "0 1 0 0"],
    matches: [events('returning="number_of_matches_in_period"'), "4 2 1 0"],
    in_period: [
      events('returning="number_of_matches_in_period", between=["2020-01-15", "2020-12-31"]'),
      "3 1 0 0",
    ],
    earliest: [events('returning="date", **FIRST, **DAY'), "2020-01-01 2020-12-31 - -"],
    latest: [events('returning="date", date_format="YYYY-MM"'), "2020-01 2021-01 - -"],
    code: [events('returning="code"'), "XaBBB XaAAA XaAAA -"],
    category: [events('returning="category", **FIRST'), "a b a -"],
    value: [events('returning="numeric_value"'), "7.0 0.0 3.0 0.0"],
    known: [events('returning="numeric_value", ignore_missing_values=True'), "7.0 1.5 3.0 0.0"],
    known_on: ['p.date_of("known", **DAY)', "2020-01-30 2020-12-31 - -"],
    days: [events('returning="number_of_episodes", on_or_after="2000-01-01"'), "3 2 0 0"],
    episodes: [
      events('returning="number_of_episodes", episode_defined_as="series of events each <= 14 days apart"'),
      "2 1 0 0",
    ],
    unskipped: [
      events(`returning="number_of_matches_in_period", ignore_days_where_these_codes_occur=${SKIP}`),
      "2 2 1 0",
    ],
    snomed: [
      'p.with_these_clinical_events(codelist(["100001"], "snomed"), returning="code")',
      "- - 100001 -",
    ],
    drug: [drugs('returning="category"'), "2 - - 1"],
    first_drug: [drugs('returning="code", **FIRST'), "200001 - - 200001"],
    issued: [
      drugs(`returning="date", ignore_days_where_these_clinical_codes_occur=${SKIP}, **FIRST, **DAY`),
      "2020-02-02 - - 2019-01-01",
    ],
  }));

test("means and extremes of recorded values", () =>
  expectValues(EVENTS, {
    mean: [`p.mean_recorded_value(${CODES}, False)`, "3.5 0.75 3.0 0.0"],
    last_mean: [`p.mean_recorded_value(${CODES}, True, on_or_before="2020-12-31")`, "4.5 1.5 0.0 0.0"],
    measured: ['p.date_of("last_mean", **DAY)', "2020-01-30 2020-12-31 - -"],
    least: [`p.min_recorded_value(${CODES}, True, on_or_before="2020-12-31")`, "2.0 1.5 0.0 0.0"],
    most: [`p.max_recorded_value(${CODES}, False, on_or_before="2020-01-29")`, "5.0 0.0 0.0 0.0"],
  }));

test("comparators and reference ranges come from the record that gave the value", () =>
  expectValues(
    {
      patients: patients(3),
      clinical_events_ranges: `patient_id | date | ctv3_code | numeric_value | comparator | lower_bound | upper_bound
        1 | 2020-01-01 | XaAAA | 9  | <  | 1   | 20
        1 | 2020-02-01 | XaAAA | 60 | >= | 2.5 | 10
        1 | 2020-02-01 | XaAAA | 50 | ~  | 3   | 30
        2 | 2020-02-01 | XaAAA | 4`,
    },
    {
      value: [events('returning="numeric_value"'), "60.0 4.0 0.0"],
      comparator: ['p.comparator_from("value")', ">= - -"],
      lower: ['p.reference_range_lower_bound_from("value")', "2.5 0.0 0.0"],
      upper: ['p.reference_range_upper_bound_from("value")', "10.0 0.0 0.0"],
    },
  ));

test("body mass index", () =>
  expectValues(
    {
      patients: `patient_id | date_of_birth
        1 | 1980-01-01 \n 2 | 1980-01-01 \n 3 | 2004-12-01 \n 4 | 2005-01-01 \n 5 | 1980-01-01 \n 6 | 1980-01-01`,
      clinical_events: `patient_id | date | ctv3_code | numeric_value
        1 | 2000-01-01 | 229.. | 1.8
        1 | 2021-06-01 | 229.. | 1.0
        1 | 2020-02-01 | 22A.. | 90
        1 | 2020-03-01 | X76C7 | 80
        1 | 2020-09-01 | 22K.. | 40
        2 | 2019-12-31 | 22A.. | 80
        2 | 2020-01-01 | XM01E | 2
        2 | 2020-04-01 | 22K.. | 22.25
        3 | 2020-05-01 | 22K.. | 19
        4 | 2020-05-01 | 22K.. | 18
        5 | 2020-01-01 | 229.. | 0
        5 | 2020-06-01 | 22A.. | 70
        5 | 2020-07-01 | 22K.. | 31`,
    },
    {
      bmi: ['p.most_recent_bmi(between=["2020-01-01", "index_date"])', "24.7 22.3 19.0 0.0 31.0 0.0"],
      measured: ['p.date_of("bmi", date_format="YYYY-MM")', "2020-03 2020-04 2020-05 - 2020-06 -"],
      any_age: ["p.most_recent_bmi(minimum_age_at_measurement=0)", "80.0 20.0 19.0 18.0 31.0 0.0"],
    },
  ));

test("deaths", () =>
  expectValues(
    {
      patients: "patient_id | date_of_death \n 1 | 2020-03-01 \n 2 | 2021-02-01 \n 3 | \n 4 |",
      ons_deaths: `patient_id | date | place | underlying_cause_of_death | cause_of_death_15
        1 | 2020-03-02 | Home    | U071 |
        2 | 2021-02-01 | Hospice | I219 | U071
        3 | 2021-03-01 |         | U0711 |`,
    },
    {
      died: ["p.died_from_any_cause()", "1 1 1 0"],
      died_on: [
        'p.died_from_any_cause(on_or_after="index_date", returning="date_of_death", **DAY)',
        "- 2021-02-01 2021-03-01 -",
      ],
      place: ['p.died_from_any_cause(returning="place_of_death")', "Home Hospice - -"],
      cause: [
        'p.with_these_codes_on_death_certificate(codelist(["U071"], "icd10"), returning="underlying_cause_of_death")',
        "U071 I219 - -",
      ],
      underlying: [
        'p.with_these_codes_on_death_certificate(codelist(["U071"], "icd10"), match_only_underlying_cause=True)',
        "1 0 0 0",
      ],
      by_prefix: ['p.with_these_codes_on_death_certificate(codelist(["U07", ""], "icd10"))', "0 0 0 0"],
      gp: ["p.with_death_recorded_in_primary_care()", "1 1 0 0"],
      gp_on: [
        'p.with_death_recorded_in_primary_care(on_or_before="index_date", returning="date_of_death", **DAY)',
        "2020-03-01 - - -",
      ],
    },
  ));

const admitted = (rest: string) => `p.admitted_to_hospital(${rest})`;

test("hospital admissions", () =>
  expectValues(
    {
      patients: patients(4),
      apcs: `patient_id | apcs_ident | admission_date | discharge_date | primary_diagnosis | all_diagnoses | all_procedures | admission_method | discharge_destination | patient_classification | days_in_critical_care
        1 | 12 | 2020-01-01 | 2020-01-05 | I219 | ¦¦I219 ,E119     | ¦¦K401 | 21 | 19 | 1 | 2
        1 | 11 | 2020-01-01 | 2020-01-03 | J180 | ¦¦J180           |        | 11 | 29 | 2 | 3
        1 | 13 | 2020-06-01 | 2020-06-01 | E119 | E119 ¦¦I210      |        | 2A | 51 | 1 | 0
        2 | 22 | 2020-03-01 | 2020-09-01 | R55X | ¦¦R55XI21        | W371   | 21 | 79 | 3 |
        2 | 21 | 2020-03-01 | 2020-03-02 | A000 | ¦¦A000           |        | 22 | 19 | 1 | 1
        3 | 31 | 2020-04-01 |            |      |                  |        |    |    |   |`,
    },
    {
      ever: [admitted(""), "1 1 1 0"],
      spells: [admitted('returning="number_of_matches_in_period", on_or_before="2020-03-01"'), "2 2 0 0"],
      anywhere: [
        admitted('returning="number_of_matches_in_period", with_these_diagnoses=codelist(["I21"], "icd10")'),
        "2 0 0 0",
      ],
      leading: [
        admitted('returning="number_of_matches_in_period", with_these_diagnoses=codelist(["e11"], "icd10")'),
        "2 0 0 0",
      ],
      main: [
        admitted(
          'returning="date_admitted", with_these_primary_diagnoses=codelist(["I21", "R55X"], "icd10"), **DAY',
        ),
        "2020-01-01 2020-03-01 - -",
      ],
      operated: [admitted('with_these_procedures=codelist(["W37", "K41"], "opcs4")'), "0 1 0 0"],
      home: [admitted('returning="date_discharged", **FIRST, **DAY'), "2020-01-03 2020-03-02 - -"],
      first_cause: [admitted('returning="primary_diagnosis", **FIRST'), "J180 A000 - -"],
      last_way_in: [admitted('returning="admission_method"'), "2A 22 - -"],
      way_out: [admitted('returning="discharge_destination", with_admission_method=["21", 11]'), "29 79 - -"],
      kind: [admitted('returning="patient_classification", with_discharge_destination="79"'), "- 3 - -"],
      critical: [admitted('returning="days_in_critical_care", with_patient_classification=["1"]'), "0 1 - -"],
      critical_spells: [
        admitted('returning="number_of_matches_in_period", with_at_least_one_day_in_critical_care=True'),
        "2 1 0 0",
      ],
      bed_days: [admitted('returning="total_bed_days_in_period"'), "6 185 0 0"],
      later_bed_days: [admitted('returning="total_bed_days_in_period", on_or_after="2020-04-01"'), "1 0 0 0"],
      critical_days: [admitted('returning="total_critical_care_days_in_period"'), "3 1 0 0"],
    },
  ));

test("emergency care, outpatients and the renal registry", () =>
  expectValues(
    {
      patients: patients(3),
      emergency_care_attendances: `patient_id | id | arrival_date | discharge_destination | diagnosis_01 | diagnosis_24
        1 | 2 | 2020-01-01 | 300001 | 400001  |
        1 | 1 | 2020-01-01 | 300002 |         | 400001
        2 | 3 | 2020-02-01 | 300001 | 4000011 |`,
      opa: `patient_id | opa_ident | appointment_date | attendance_status | first_attendance | treatment_function_code | consultation_medium_used
        1 | 1 | 2020-01-01 | 5 | 1 | 410 | 01
        1 | 2 | 2020-02-01 | 6 | 2 | 300 | 02
        1 | 3 | 2020-03-01 | 3 | 3 | 410 | 03
        2 | 4 | 2020-04-01 | 7 | 4 | 300 | 04`,
      opa_proc: "patient_id | opa_ident | primary_procedure_code \n 1 | 2 | K401 \n 1 | 3 | W371",
      ukrr: `patient_id | dataset | renal_centre | rrt_start_date | latest_creatinine | latest_egfr | treatment_modality_start | treatment_modality_prevalence
        1 | 2020_prevalence | RA1 | 2018-01-01 | 120.7 | 45.5 | ICHD | Tx
        2 | 2020_ckd        | RA2 |            | 90    | 50`,
    },
    {
      visits: [
        'p.attended_emergency_care(returning="number_of_matches_in_period", with_these_diagnoses=["400001"])',
        "2 0 0",
      ],
      arrived: [
        'p.attended_emergency_care(returning="date_arrived", discharged_to=["300001"], **DAY)',
        "2020-01-01 2020-02-01 -",
      ],
      sent_to: ['p.attended_emergency_care(returning="discharge_destination")', "300002 300001 -"],
      seen: ['p.outpatient_appointment_date("date", attended=True)', "2020-02-01 - -"],
      firsts: [
        'p.outpatient_appointment_date("number_of_matches_in_period", is_first_attendance=True)',
        "2 0 0",
      ],
      medium: [
        'p.outpatient_appointment_date("consultation_medium_used", with_these_treatment_function_codes="300")',
        "02 04 -",
      ],
      treated: [
        'p.outpatient_appointment_date("date", with_these_procedures=codelist(["K40"], "opcs4"))',
        "2020-02-01 - -",
      ],
      renal: ['p.with_record_in_ukrr("2020_ckd", "binary_flag")', "0 1 0"],
      centre: ['p.with_record_in_ukrr("2020_prevalence", "renal_centre")', "RA1 - -"],
      began: [
        'p.with_record_in_ukrr("2020_prevalence", "rrt_start_date", on_or_before="2019-01-01")',
        "2018 - -",
      ],
      creatinine: ['p.with_record_in_ukrr("2020_prevalence", "latest_creatinine")', "120 0 0"],
      egfr: ['p.with_record_in_ukrr("2020_prevalence", "latest_egfr")', "45.5 0.0 0.0"],
      at_start: ['p.with_record_in_ukrr("2020_prevalence", "treatment_modality_start")', "ICHD - -"],
      at_end: ['p.with_record_in_ukrr("2020_prevalence", "treatment_modality_prevalence")', "Tx - -"],
    },
  ));

test("consultations, vaccinations and the frailty index", () =>
  expectValues(
    {
      patients: patients(3),
      appointments: `patient_id | seen_date | status
        1 | 2020-01-01 | Finished \n 1 | 2020-02-01 | Visit \n 1 | 2020-03-01 | Did Not Attend \n 2 | 2020-03-01 | Booked`,
      vaccinations: `patient_id | date | target_disease | product_name
        1 | 2021-01-05 | SARS-2 CORONAVIRUS  | Alpha
        1 | 2021-03-30 | SARS-2 Coronavirus· | Beta
        2 | 2020-10-01 | INFLUENZA           | Beta`,
      decision_support_values: `patient_id | calculation_date | numeric_value | algorithm_description | algorithm_version
        1 | 2020-12-08 | 0.25 | UK Electronic Frailty Index (eFI) | 1.0
        1 | 2020-12-09 | 0    | UK Electronic Frailty Index (eFI) | 1.0
        2 | 2020-12-08 | 0.5  | Another                           | 1.0`,
    },
    {
      consultations: ['p.with_gp_consultations(returning="number_of_matches_in_period")', "2 0 0"],
      consulted: ['p.with_gp_consultations(returning="date", **DAY)', "2020-02-01 - -"],
      dose: [
        'p.with_tpp_vaccination_record("SARS-2 CORONAVIRUS", returning="date", **DAY)',
        "2021-03-30 - -",
      ],
      beta: [
        'p.with_tpp_vaccination_record(product_name_matches=["beta"], on_or_before="index_date")',
        "0 1 0",
      ],
      both: [
        'p.with_vaccination_record({"target_disease_matches": "influenza", "product_name_matches": "Beta"}, {})',
        "0 1 0",
      ],
      frailty: [
        'p.with_these_decision_support_values("electronic_frailty_index", ignore_missing_values=True)',
        "0.25 0.0 0.0",
      ],
      scores: [
        'p.with_these_decision_support_values("electronic_frailty_index", returning="number_of_matches_in_period")',
        "2 0 0",
      ],
    },
  ));

const tested = (rest: string) => `p.with_test_result_in_sgss("SARS-CoV-2", ${rest})`;
const ALL_TESTS = "restrict_to_earliest_specimen_date=False";

test("COVID-19 tests and treatments", () =>
  expectValues(
    {
      patients: patients(3),
      sgss_covid_all_tests: `patient_id | specimen_taken_date | is_positive | was_symptomatic | sgtf_status | variant | variant_detection_method
        1 | 2020-04-01 | F |   |   |
        1 | 2020-05-01 | T | T | 0 | (blank) |
        1 | 2021-05-01 | T | F | 9 | VOC-20DEC-01 detected | Reflex Assay
        2 | 2021-02-01 | T |   |   | P.1
        3 | 2020-06-01 | F | T
        3 | 2021-06-01 | F | T | 1 | P.1`,
      covid_therapeutics: `patient_id | treatment_start_date | current_status | covid_indication | intervention | region | risk_cohort
        1 | 2022-01-01 | Approved          | non_hospitalised | Casirivimab and imdevimab· | East | IMID,Ann's own words,IMID
        1 | 2022-01-10 | Treatment Stopped | hospital_onset   | Sotrovimab | London | solid cancer
        2 | 2022-02-01 | Approved          | hospital_onset   | sarilumab  | North  |`,
    },
    {
      positive: [tested('"positive", returning="date", **DAY'), "2020-05-01 2021-02-01 -"],
      newly_positive: [tested('"positive", on_or_after="index_date"'), "0 1 0"],
      positive_again: [tested(`"positive", on_or_after="index_date", ${ALL_TESTS}`), "1 1 0"],
      any_test: [tested('"any", returning="date", **DAY'), "2020-05-01 2021-02-01 2020-06-01"],
      negatives: [tested(`"negative", returning="number_of_matches_in_period", ${ALL_TESTS}`), "1 0 2"],
      s_gene: [tested('"positive", returning="s_gene_target_failure"'), "0 - -"],
      variant: [tested(`"positive", returning="variant", ${ALL_TESTS}`), "VOC-20DEC-01 P.1 -"],
      any_variant: [tested(`"any", returning="variant", ${ALL_TESTS}`), "VOC-20DEC-01 P.1 -"],
      first_variant: [tested(`"positive", returning="variant", **FIRST, ${ALL_TESTS}`), "- P.1 -"],
      detection: [
        tested(`"positive", returning="variant_detection_method", ${ALL_TESTS}`),
        "Reflex Assay - -",
      ],
      symptoms: [tested(`"any", returning="symptomatic", ${ALL_TESTS}`), "N - Y"],
      drug: [
        'p.with_covid_therapeutics(" approved ", returning="therapeutic")',
        "Casirivimab,imdevimab sarilumab -",
      ],
      treated: [
        'p.with_covid_therapeutics(with_these_therapeutics=["IMDEVIMAB"], returning="date", **DAY)',
        "2022-01-01 - -",
      ],
      region: [
        'p.with_covid_therapeutics(with_these_indications="hospital_onset", returning="region")',
        "London North -",
      ],
      risk: ['p.with_covid_therapeutics(returning="risk_group", **FIRST)', "IMID,other - -"],
      courses: [
        'p.with_covid_therapeutics(returning="number_of_episodes", episode_defined_as="series of events each <= 9 days apart")',
        "1 1 0",
      ],
    },
  ));
