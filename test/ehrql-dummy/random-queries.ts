// Random conditions that some patient can meet.
import fc from "fast-check";
import * as q from "../../actions/query/build.ts";
import type { Frame, Operator, Series } from "../../actions/query/model.ts";
import { tableSchema } from "../../actions/query/tables/schemas.ts";

type Any = fc.Arbitrary<Series>;

export const table = (name: string) => q.table(tableSchema("tpp", name)!);
export const [patients, events, admissions] = [table("patients"), table("clinical_events"), table("apcs")];
const oneOf = fc.constantFrom;

const comparison = oneOf<Operator>("eq", "ne", "lt", "le", "gt", "ge");
const compared = (a: Any, b: Any) => fc.tuple(comparison, a, b).map(([op, x, y]) => q.call(op, x, y));
const few = fc.integer({ min: 1, max: 3 }).map(q.int);
const measured = oneOf(-5, 0.5, 30, 900).map((value) => q.value("float", value));
const fixedDate = oneOf("2019-01-31", "2020-02-29", "2021-06-15").map(q.date);
const shifted = (dates: Any) =>
  fc
    .tuple(oneOf<Operator>("addDays", "addMonths", "addYears"), dates, fc.integer({ min: -3, max: 3 }))
    .map(([operator, date, amount]) => q.call(operator, date, q.int(amount)));

/** Each list has codes of its own, so that conditions on different lists cannot conflict. */
const listed = (list: number) =>
  q.where(events, q.isIn(q.column(events, "snomedct_code"), [`${list}00001`, `${list}00002`]));

export function filtered(list: number) {
  const when = compared(oneOf(q.column(events, "date")), shifted(fixedDate));
  return fc.oneof(
    oneOf(listed(list)),
    when.map((condition) => q.where(listed(list), condition)),
  );
}

export function picked(frames: fc.Arbitrary<Frame>, column: string) {
  return fc
    .tuple(frames, oneOf<"first" | "last">("first", "last"))
    .map(([frame, position]) => q.column(q.pick(q.sortBy(frame, q.column(frame, "date")), position), column));
}

/** Reads lists `list` and `list + 1`. */
export function condition(list: number): Any {
  const of = (make: (frame: Frame) => Series) => filtered(list).map(make);
  const index = q.aggregate("min", q.column(listed(list + 1), "date"));
  const withIndex = (make: (date: Series) => Series) => picked(oneOf(listed(list)), "date").map(make);
  return fc.oneof(
    of(q.exists),
    of((frame) => q.call("not", q.exists(frame))),
    compared(of(q.count), few),
    compared(picked(filtered(list), "numeric_value"), measured),
    compared(
      of((frame) => q.aggregate("mean", q.column(frame, "numeric_value"))),
      measured,
    ),
    compared(
      of((frame) => q.aggregate("sum", q.column(frame, "numeric_value"))),
      measured,
    ),
    compared(picked(oneOf(listed(list)), "date"), shifted(oneOf(index))),
    compared(
      withIndex((date) => q.call("monthsSince", date, index)),
      few,
    ),
    compared(
      withIndex((date) => q.call("absolute", q.call("daysSince", date, index))),
      few,
    ),
    compared(
      withIndex((date) => q.call("least", date, index)),
      fixedDate,
    ),
    compared(oneOf(q.call("month", index)), oneOf(q.int(6))),
    compared(oneOf(q.call("yearsSince", index, q.column(patients, "date_of_birth"))), oneOf(q.int(40))),
    compared(oneOf(q.episodes(q.column(listed(list), "date"), 14)), few),
    oneOf(q.exists(q.where(admissions, q.containsAny(q.column(admissions, "all_diagnoses"), [`U${list}`])))),
  );
}

const [yes, no] = [q.value("str", "yes"), q.value("str", "no")];

export const term = (list: number) =>
  fc.oneof(
    condition(list),
    fc.tuple(condition(list), condition(list + 20)).map(([a, b]) => q.call("or", a, b)),
    condition(list).map((when) => q.call("eq", q.caseOf([{ when, result: yes }], no), yes)),
  );
