// Facts of which a patient has at most one: birth, sex, ethnicity, household, occupation and death.
import * as q from "../../../query/build.ts";
import type { Scalar } from "../../../query/model.ts";
import { within } from "../dates.ts";
import { allOf, choose, isPresent, tpp, translate } from "../series.ts";
import { anyIsCode, numberedColumns } from "./code-conditions.ts";
import type { Reader } from "./reader.ts";

const patients = tpp("patients");

export const IS_PATIENT = q.exists(patients);
export const DATE_OF_BIRTH = q.column(patients, "date_of_birth");

const SEXES = Object.entries({ female: "F", male: "M", intersex: "I", unknown: "U" });

/** The NHS's ethnic category codes, in the order of its sixteen groups, within each of the five broad ones. */
const ETHNIC_GROUPS = ["ABC", "DEFG", "HJKL", "MNP", "RS"];

export const everyone: Reader = { read: () => ({ value: () => IS_PATIENT }) };

export const age: Reader = {
  read: ({ period }) => ({ value: () => q.call("yearsSince", period.start!, DATE_OF_BIRTH) }),
};

export const dateOfBirth: Reader = { read: () => ({ value: () => DATE_OF_BIRTH }) };

export const sex: Reader = {
  read: () => ({ value: () => translate(q.column(patients, "sex"), "str", SEXES) }),
};

export const ethnicityFromSus: Reader = {
  supports: ["use_most_frequent_code"],
  read() {
    const code = q.column(tpp("ethnicity_from_sus"), "code");
    // The groups are numbers on OpenSAFELY's servers, though declared as text, so an absent one is 0.
    const numbered = (groups: readonly string[]) => () => {
      const numbers = groups.flatMap((codes, at) =>
        [...codes].map((each): [Scalar, Scalar] => [each, at + 1]),
      );
      return translate(code, "int", numbers);
    };
    return {
      code: () => code,
      group_6: numbered(ETHNIC_GROUPS),
      group_16: numbered([...ETHNIC_GROUPS.join("")]),
    };
  },
};

export const household: Reader = {
  read() {
    const membership = tpp("household_memberships_2020");
    return {
      pseudo_id: () => q.column(membership, "household_pseudo_id"),
      household_size: () => q.column(membership, "household_size"),
    };
  },
};

export const healthcareWorker: Reader = {
  read() {
    const records = tpp("occupation_on_covid_vaccine_record");
    return { binary_flag: () => q.exists(q.where(records, q.column(records, "is_healthcare_worker"))) };
  },
};

export const deathInPrimaryCare: Reader = {
  read({ period }) {
    const date = q.column(patients, "date_of_death");
    const died = within(date, period) ?? isPresent(date);
    return { binary_flag: () => died, date_of_death: () => choose(died, date) };
  },
};

export const deathCertificate: Reader = {
  supports: ["match_only_underlying_cause"],
  read({ period, codelist, options }) {
    const deaths = tpp("ons_deaths");
    const causes = [
      q.column(deaths, "underlying_cause_of_death"),
      ...(options.match_only_underlying_cause ? [] : numberedColumns(deaths, "cause_of_death_")),
    ];
    const died = allOf([
      q.exists(deaths),
      within(q.column(deaths, "date"), period),
      anyIsCode(causes, codelist?.codes),
    ]);
    const detail = (column: string) => () => choose(died, q.column(deaths, column));
    return {
      binary_flag: () => died,
      date_of_death: detail("date"),
      underlying_cause_of_death: detail("underlying_cause_of_death"),
      place_of_death: detail("place"),
    };
  },
};
