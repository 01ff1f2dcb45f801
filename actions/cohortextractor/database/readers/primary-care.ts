// Coded events, prescriptions, consultations and vaccinations in the GP record.
import * as q from "../../../query/build.ts";
import type { Frame, Scalar, Series } from "../../../query/model.ts";
import { within } from "../dates.ts";
import { differsFrom, equals, isTrue, rowsWhere, tpp, translate } from "../series.ts";
import { codeColumn, hasCode, isNamed } from "./code-conditions.ts";
import { type Answers, Matches, type Reader, type Request } from "./reader.ts";

/** The states of an appointment to which the patient came. */
const ATTENDED = ["Arrived", "Waiting", "In Progress", "Finished", "Patient Walked Out", "Visit"];

const FRAILTY_INDEX = { description: "UK Electronic Frailty Index (eFI)", version: "1.0" };

function notOnIgnoredDay(date: Series, { ignoredDays }: Request): Series | undefined {
  if (!ignoredDays) return undefined;
  const events = tpp("clinical_events");
  const days = q.column(q.where(events, hasCode(events, ignoredDays)), "date");
  return q.call("not", isTrue(q.isAmong(date, days)));
}

/** TPP stores a missing value as zero. */
function hasValueIfAsked(rows: Frame, { options }: Request): Series | undefined {
  return options.ignore_missing_values ? differsFrom(q.column(rows, "numeric_value"), 0) : undefined;
}

function codeAnswers(matches: Matches, column: string, { codelist }: Request): Answers {
  const { codes, categories = [] } = codelist!;
  const categoryOfCode = () => categories.map((each, at): [Scalar, Scalar] => [codes[at]!, String(each)]);
  return {
    ...matches.summaries,
    code: () => matches.picked(column),
    category: () => translate(matches.picked(column), "str", categoryOfCode()),
  };
}

export const clinicalEvents: Reader = {
  supports: ["ignore_missing_values"],
  read(request) {
    const events = tpp(request.withRanges ? "clinical_events_ranges" : "clinical_events");
    const date = q.column(events, "date");
    const rows = rowsWhere(events, [
      hasCode(events, request.codelist!),
      within(date, request.period),
      notOnIgnoredDay(date, request),
      hasValueIfAsked(events, request),
    ]);
    const matches = new Matches(rows, "date", request);
    const ofValue = (column: string) => () => matches.picked(column, "numeric_value");
    return {
      ...codeAnswers(matches, codeColumn(request.codelist!), request),
      numeric_value: ofValue("numeric_value"),
      comparator: ofValue("comparator"),
      lower_bound: ofValue("lower_bound"),
      upper_bound: ofValue("upper_bound"),
    };
  },
};

export const medications: Reader = {
  read(request) {
    const issues = tpp("medications");
    const date = q.column(issues, "date");
    const rows = rowsWhere(issues, [
      q.isIn(q.column(issues, "dmd_code"), request.codelist!.codes),
      within(date, request.period),
      notOnIgnoredDay(date, request),
    ]);
    return codeAnswers(new Matches(rows, "date", request), "dmd_code", request);
  },
};

export const consultations: Reader = {
  read(request) {
    const appointments = tpp("appointments");
    const rows = rowsWhere(appointments, [
      q.isIn(q.column(appointments, "status"), ATTENDED),
      within(q.column(appointments, "seen_date"), request.period),
    ]);
    return new Matches(rows, "seen_date", request).summaries;
  },
};

export const vaccinations: Reader = {
  supports: ["target_disease_matches", "product_name_matches"],
  read(request) {
    const doses = tpp("vaccinations");
    const rows = rowsWhere(doses, [
      isNamed(q.column(doses, "target_disease"), request.filters.target_disease_matches),
      isNamed(q.column(doses, "product_name"), request.filters.product_name_matches),
      within(q.column(doses, "date"), request.period),
    ]);
    return new Matches(rows, "date", request).summaries;
  },
};

export const decisionSupport: Reader = {
  // The study's rules allow one algorithm.
  supports: ["algorithm", "ignore_missing_values"],
  read(request) {
    const values = tpp("decision_support_values");
    const rows = rowsWhere(values, [
      equals(q.column(values, "algorithm_description"), FRAILTY_INDEX.description),
      equals(q.column(values, "algorithm_version"), FRAILTY_INDEX.version),
      within(q.column(values, "calculation_date"), request.period),
      hasValueIfAsked(values, request),
    ]);
    const matches = new Matches(rows, "calculation_date", request);
    return { ...matches.summaries, numeric_value: () => matches.picked("numeric_value") };
  },
};
