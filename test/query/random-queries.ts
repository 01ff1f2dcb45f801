// Random tables and queries. Values come from short lists, so that ties, matches and nulls are all common.
import * as q from "../../actions/query/build.ts";
import type { Frame, Operator, Scalar, Series } from "../../actions/query/model.ts";
import { domainOf, type Primitive, QueryError } from "../../actions/query/rules.ts";
import stated from "../../actions/query/signatures.json" with { type: "json" };
import type { Tables } from "./naive.ts";
import { EVENTS, OTHER_EVENTS, PATIENTS } from "./support.ts";

export const SCHEMAS = [PATIENTS, EVENTS, OTHER_EVENTS];
export const PATIENT_IDS = [1, 2, 3, 4, 5, 6, 7, 8];

export const DATES = ["2019-12-31", "2020-01-31", "2020-02-29", "2020-03-01", "2021-02-28", "2021-03-31"].map(
  (iso) => Date.parse(iso) / 86_400_000,
);

const VALUES: Record<Primitive, readonly Scalar[]> = {
  bool: [true, false],
  int: [-7, -1, 0, 1, 2, 3, 12],
  float: [-2.5, -1, 0, 0.5, 2, 3.25],
  date: DATES,
  str: ["", "a", "ab", "B", "b|c", "it's", "é.*", "longer than twelve bytes"],
};
const TYPES = Object.keys(VALUES) as Primitive[];
const AGGREGATORS = ["min", "max", "sum", "mean", "countDistinct"] as const;
/** Their results are rounded, so an exact comparison could not follow them through further operations. */
const INEXACT = ["divide", "power", "mean"];

export class Chooser {
  #next = 0;
  constructor(private readonly numbers: readonly number[]) {}

  below(limit: number) {
    return this.numbers[this.#next++ % this.numbers.length]! % limit;
  }

  from<Item>(items: readonly Item[]): Item {
    if (items.length === 0) throw new QueryError("nothing to choose from");
    return items[this.below(items.length)]!;
  }

  /** Prefers later items, so that queries grow deep. */
  recent<Item>(items: readonly Item[]): Item {
    return this.from(this.below(2) ? items.slice(-3) : items);
  }

  some<Item>(most: number, make: () => Item): Item[] {
    return Array.from({ length: this.below(most + 1) }, make);
  }
}

export function randomTables(choose: Chooser): Tables {
  const row = (patient_id: number, schema: (typeof SCHEMAS)[number]) => {
    const cells = Object.entries(schema.columns).map(([name, { type }]) => [
      name,
      choose.from([null, ...VALUES[type as Primitive]]),
    ]);
    return { patient_id, ...Object.fromEntries(cells) };
  };
  const rowsOf = (schema: (typeof SCHEMAS)[number]) =>
    PATIENT_IDS.flatMap((id) =>
      choose.some(5, () => row(id, schema)).slice(0, schema.level === "patient" ? 1 : 5),
    );
  return Object.fromEntries(SCHEMAS.map((schema) => [schema.name, rowsOf(schema)]));
}

/** Builds on what it has built, at random, keeping whatever the type rules allow. */
export function randomSeries(choose: Chooser, steps: number, withInterval: boolean): Series[] {
  const frames: Frame[] = [];
  const series: Series[] = withInterval ? [q.interval("start"), q.interval("end")] : [];
  const results: Series[] = [];
  const literal = (type: string) => choose.from(VALUES[type as Primitive]);
  /** Values that no table has, to make a list long enough for each way of searching it. */
  const unused = ({ type }: { type: string }) => {
    const length = type === "int" || type === "str" ? choose.from([0, 8, 60]) : 0;
    return Array.from({ length }, (_, index) => (type === "int" ? 100 + index : `x${index}`));
  };
  const any = () => choose.recent(series);
  const like = (first: Series, type: string = first.type) => {
    if (choose.below(3) === 0) return q.value(type as Primitive, literal(type));
    if (withInterval && type === "date" && choose.below(2)) return q.interval(choose.from(["start", "end"]));
    const fits = ({ domain }: Series) => !domain || !first.domain || domain.id === first.domain.id;
    return choose.recent(series.filter((each) => each.type === type && fits(each)));
  };
  const event = () => choose.recent(series.filter(({ domain }) => domain));
  const events = () => choose.recent(frames.filter(domainOf));
  const columnOf = (frame: Frame) => q.column(frame, choose.from(Object.keys(frame.schema.columns)));
  const addFrame = (frame: Frame) => {
    frames.push(frame);
    return [columnOf(frame), columnOf(frame), choose.from([q.exists, q.count])(frame)];
  };
  const test = (column: Series) =>
    column.type === "bool"
      ? like(column)
      : q.call(choose.from(["eq", "ne", "le", "ge"]), column, like(column));

  const call = () => {
    const [name, { takes }] = choose.from(Object.entries(stated.signatures).slice(0, -AGGREGATORS.length));
    const first = takes[0] === "T" ? any() : like(any(), takes[0]);
    // Two large factors, or a large duration, could leave the range in which both sides are exact.
    const small = ["multiply", "power", "addDays", "addMonths", "addYears"].includes(name);
    const rest = takes.slice(1).map((taken) => {
      const type = taken === "T" || taken === "..." ? first.type : (taken as Primitive);
      return small
        ? choose.from([q.value(type, literal(type)), q.column(frames[0]!, "i")])
        : like(first, type);
    });
    return [q.call(name as Operator, first, ...rest)];
  };
  const moves: (() => Series[])[] = [
    call,
    call,
    call,
    call,
    (frame = events()) => addFrame(q.where(frame, test(columnOf(frame)))),
    (frame = events()) => addFrame(q.where(frame, like(columnOf(frame), "bool"))),
    (frame = events()) =>
      addFrame(
        q.where(
          frame,
          q.isIn(q.column(frame, "s"), [...choose.some(5, () => literal("str")), ...unused({ type: "str" })]),
        ),
      ),
    (frame = events()) => addFrame(q.sortBy(frame, choose.below(2) ? columnOf(frame) : event())),
    (frame = events()) => addFrame(q.pick(q.sortBy(frame, columnOf(frame)), choose.from(["first", "last"]))),
    () => [q.aggregate(choose.from(AGGREGATORS), event())],
    () => [q.aggregate(choose.from(AGGREGATORS), event())],
    () => [q.episodes(q.column(events(), "d"), choose.from([0, 1, 30, 400]))],
    (first = any()) => [q.isIn(first, [...choose.some(9, () => literal(first.type)), ...unused(first)])],
    (first = any()) => [
      q.isAmong(first, choose.recent(series.filter(({ domain, type }) => domain && type === first.type))),
    ],
    () => [
      q.containsAny(
        like(any(), "str"),
        choose.some(3, () => String(literal("str"))),
      ),
    ],
    (first = any(), type = choose.from(TYPES)) => {
      const outcomes = [null, ...VALUES[type], ...unused({ type })];
      const keys = [...choose.some(5, () => literal(first.type)), ...unused(first)];
      return [q.lookup(first, new Map(keys.map((key) => [key, choose.from(outcomes)])), like(first, type))];
    },
    (first = any()) => [
      q.caseOf(
        [first, like(first)].map((result) => ({ when: like(first, "bool"), result })),
        choose.below(2) ? like(first) : undefined,
      ),
    ],
  ];

  for (const schema of SCHEMAS) series.push(...addFrame(q.table(schema)));
  for (let step = 0; step < steps; step++) {
    try {
      for (const made of choose.from(moves)()) {
        const name = made.kind === "call" ? made.operator : made.kind === "aggregate" ? made.aggregator : "";
        if (!INEXACT.includes(name)) series.push(made);
        results.push(made);
      }
    } catch (error) {
      if (!(error instanceof QueryError)) throw error;
    }
  }
  return [...series.slice(0, 9), ...results];
}
