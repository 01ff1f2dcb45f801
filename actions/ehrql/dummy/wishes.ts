// What the outputs would like to see in a patient, besides their being in the population.
import * as q from "../../query/build.ts";
import { terms } from "../../query/graph.ts";
import type { Columns, Dataset, Interval, Measure, Series } from "../../query/model.ts";
import { measurementNamed } from "./plausible/typical.ts";

export interface Wish {
  readonly series: Series;
  /** The share of patients for whom it is made to have something to show. */
  readonly share: number;
  /** For a series that depends on a measure's interval. */
  readonly intervals?: readonly Interval[];
  /** The output column, if it is one. */
  readonly name?: string;
}

const SHARES = {
  column: 0.3,
  category: 0.6,
  measurement: 0.6,
  eventTable: 0.7,
  denominator: 0.6,
  numerator: 0.4,
  distinction: 0.15,
};

function columnWishes(columns: Columns): Wish[] {
  return [...columns].map(([name, series]) => {
    const isCategory = series.type === "str" && (series.kind === "case" || series.kind === "lookup");
    const isMeasurement = series.type === "float" && measurementNamed(name) !== undefined;
    const share = isCategory ? SHARES.category : isMeasurement ? SHARES.measurement : SHARES.column;
    return { series, share, name };
  });
}

function eventWishes(columns: Columns): Wish[] {
  const events = [...columns.values()].filter(({ domain }) => domain !== null);
  const rowWith = (series: Series): Series => {
    const shows = series.type === "bool" ? series : q.call("not", q.call("isNull", series));
    return q.exists(q.where(series.domain!, shows));
  };
  return [
    ...events.slice(0, 1).map(({ domain }) => ({ series: q.count(domain!), share: SHARES.eventTable })),
    ...events.map((series) => ({ series: rowWith(series), share: SHARES.column })),
  ];
}

export function datasetWishes({ columns, eventTables }: Dataset): Wish[] {
  return [...columnWishes(columns), ...[...(eventTables?.values() ?? [])].flatMap(eventWishes)];
}

/** Whether a patient adds to a numerator or a denominator. */
export function counts(series: Series): Series {
  return series.type === "bool" ? series : q.call("gt", series, q.int(0));
}

export function measureWishes(measures: readonly Measure[]): Wish[] {
  const wishes = new Map<string, Wish>();
  const termsOf = (denominator: Series): Series[] => terms("and", counts(denominator));
  const termIds = measures.map(({ denominator }) => new Set(termsOf(denominator).map(({ id }) => id)));
  for (const { numerator, denominator, groupBy, intervals } of measures) {
    const own: Wish[] = [
      // Otherwise no one would have what one denominator excludes, and it would equal another.
      ...termsOf(denominator)
        .filter((term) => term.kind === "call" && (term.operator === "not" || term.operator === "isNull"))
        .filter(({ id }) => termIds.some((ids) => !ids.has(id)))
        .map((series) => ({ series, share: SHARES.distinction })),
      { series: counts(denominator), share: SHARES.denominator },
      { series: q.call("and", counts(denominator), counts(numerator)), share: SHARES.numerator },
      ...columnWishes(groupBy),
    ];
    for (const wish of own) {
      const { id, perInterval } = wish.series;
      if (perInterval) wishes.set(id + intervals.join(), { ...wish, intervals });
      else wishes.set(id, wish);
    }
  }
  return [...wishes.values()];
}
