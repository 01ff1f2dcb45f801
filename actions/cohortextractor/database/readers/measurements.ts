// Numbers that are worked out from several clinical events.
import * as q from "../../../query/build.ts";
import type { Aggregator, Series } from "../../../query/model.ts";
import { type Bounds, within } from "../dates.ts";
import { allOf, choose, float, isPresent, rowsWhere, tpp } from "../series.ts";
import { hasCode } from "./code-conditions.ts";
import { DATE_OF_BIRTH } from "./person.ts";
import { Matches, type Reader, type Request } from "./reader.ts";

const events = tpp("clinical_events");
const eventDate = q.column(events, "date");

/** In CTV3. Weights are in kilograms, and heights in metres. */
const BODY_CODES = { bmi: ["22K.."], weight: ["22A..", "X76C7"], height: ["229..", "XM01E"] };

/** Floats this large have no fraction, and may not fit in an int. */
const TOO_LARGE_TO_ROUND = 1e15;

export function recordedValue(aggregator: Aggregator): Reader {
  return {
    supports: ["on_most_recent_day_of_measurement"],
    read({ codelist, period, options }) {
      const all = rowsWhere(events, [hasCode(events, codelist!), within(eventDate, period)]);
      const lastDay = q.aggregate("max", q.column(all, "date"));
      const rows = options.on_most_recent_day_of_measurement
        ? q.where(all, q.call("eq", eventDate, lastDay))
        : all;
      return { value: () => q.aggregate(aggregator, q.column(rows, "numeric_value")), date: () => lastDay };
    },
  };
}

export const bodyMassIndex: Reader = {
  supports: ["minimum_age_at_measurement"],
  read(request) {
    const recorded = latest(BODY_CODES.bmi, request.period, request);
    const weight = latest(BODY_CODES.weight, request.period, request);
    // An adult's height does not go stale.
    const height = latest(BODY_CODES.height, { end: request.period.end }, request);
    const computed = q.call("divide", weight.value, q.call("multiply", height.value, height.value));
    const hasBoth = allOf([isPresent(weight.value), isPresent(height.value)]);
    return {
      value: () => toOneDecimal(choose(isPresent(computed), computed, recorded.value)),
      date: () => choose(hasBoth, weight.date, recorded.date),
    };
  },
};

/** Null if the patient was too young at the time, where age is a difference of calendar years. */
function latest(codes: string[], period: Bounds, request: Request): { value: Series; date: Series } {
  const rows = rowsWhere(events, [q.isIn(q.column(events, "ctv3_code"), codes), within(eventDate, period)]);
  const matches = new Matches(rows, "date", request);
  const date = matches.firstOrLast("date");
  const age = q.call("subtract", q.call("year", date), q.call("year", DATE_OF_BIRTH));
  const minimumAge = Math.trunc(Number(request.options.minimum_age_at_measurement ?? 0));
  const oldEnough = q.call("ge", age, q.int(minimumAge));
  return { value: choose(oldEnough, matches.picked("numeric_value")), date: choose(oldEnough, date) };
}

/** Halves go away from zero. */
function toOneDecimal(value: Series): Series {
  const size = q.call("absolute", value);
  const half = choose(q.call("lt", value, float(0)), float(-0.5), float(0.5));
  const tenths = q.call("add", q.call("multiply", value, float(10)), half);
  const roundable = q.call("lt", size, float(TOO_LARGE_TO_ROUND));
  const rounded = q.call("divide", q.call("toInt", choose(roundable, tenths)), q.int(10));
  return choose(roundable, rounded, value);
}
