// A loop over codes gives many columns that differ only in their codes. In a scan, each would test every row and
// keep a state for every patient. A tally lists the matching events once, and they are counted as the result is read.
import * as q from "../build.ts";
import { terms } from "../graph.ts";
import type { Columns, Frame, Scalar, Series } from "../model.ts";
import { asCodeTest, type CodeTest } from "./prefilter.ts";
import { listLiteral } from "./text.ts";

/** A tally reads its table once more, which fewer lists than this do not repay. */
const FEWEST_LISTS = 16;

export interface TalliedColumn {
  readonly name: string;
  readonly reduction: "exists" | "count" | "min" | "max";
  /** Its place in `lists`. */
  readonly list: number;
  /** For a minimum or maximum, the place in `series` of the dates. */
  readonly dates: number;
}

export interface Tally {
  /** The events that any of the columns wants. */
  readonly rows: Frame;
  /** Their code, then their dates. */
  readonly series: readonly Series[];
  readonly lists: readonly (readonly Scalar[])[];
  readonly columns: readonly TalliedColumn[];
}

/** The rows of `base` that pass `test` and all of `others`. */
interface Selection {
  readonly base: Frame;
  readonly test: CodeTest;
  readonly others: readonly Series[];
}

interface Member extends Selection {
  readonly name: string;
  readonly reduction: TalliedColumn["reduction"];
  readonly dateColumn: string | undefined;
}

export function findTallies(columns: Columns): Tally[] {
  const families = new Map<string, Member[]>();
  for (const [name, series] of columns) {
    const member = asMember(name, series);
    if (!member) continue;
    const key = [member.base, member.test.column, ...member.others].map(({ id }) => id).join(" ");
    if (!families.has(key)) families.set(key, []);
    families.get(key)!.push(member);
  }
  return [...families.values()].filter((members) => members.length >= FEWEST_LISTS).flatMap(tallyOf);
}

function asMember(name: string, series: Series): Member | undefined {
  if (series.kind === "exists" || series.kind === "count") {
    const selection = selectionOf(series.source);
    return selection && { ...selection, name, reduction: series.kind, dateColumn: undefined };
  }
  if (series.kind !== "aggregate" || series.type !== "date" || series.source.kind !== "column")
    return undefined;
  if (series.aggregator !== "min" && series.aggregator !== "max") return undefined;
  const selection = selectionOf(series.source.source);
  return selection && { ...selection, name, reduction: series.aggregator, dateColumn: series.source.name };
}

function selectionOf(rows: Frame): Selection | undefined {
  const conditions: Series[] = [];
  for (let frame = rows; frame.kind === "filter"; frame = frame.source) {
    conditions.push(...terms("and", frame.condition));
    const coded = conditions.find(asCodeTest);
    if (coded) {
      const others = conditions.filter((condition) => condition !== coded);
      return { base: frame.source, test: asCodeTest(coded)!, others };
    }
  }
  return undefined;
}

function tallyOf(members: readonly Member[]): Tally[] {
  const { base, test, others } = members[0]!;
  const keys = members.map((member) => JSON.stringify(member.test.codes));
  const lists = new Map(members.map((member, at) => [keys[at]!, member.test.codes]));
  if (lists.size < FEWEST_LISTS) return [];
  const places = new Map([...lists.keys()].map((key, at) => [key, at]));
  const dateColumns = [...new Set(members.flatMap(({ dateColumn }) => dateColumn ?? []))];
  const coded = q.where(base, q.isIn(test.column, [...lists.values()].flat()));
  const rows = others.reduce((kept, condition) => q.where(kept, condition), coded);
  return [
    {
      rows,
      series: [test.column, ...dateColumns.map((column) => q.column(rows, column))],
      lists: [...lists.values()],
      columns: members.map(({ name, reduction, dateColumn }, at) => ({
        name,
        reduction,
        list: places.get(keys[at]!)!,
        dates: 1 + dateColumns.indexOf(dateColumn!),
      })),
    },
  ];
}

/**
 * A row for each event and list that holds its code, with the event's dates. It is led, and ordered, by its cell:
 * the patient's row in `result` times the number of lists, plus the list's place. `events` gives `series` as c0, c1...
 */
export function tallySql({ series, lists }: Tally, events: string, result: string, patients: number): string {
  // Half the width sorts in half the time.
  const type = patients * lists.length < 2 ** 31 ? "INTEGER" : "BIGINT";
  const places = lists.flatMap((codes, place) => codes.map(() => place));
  const pairs = `SELECT unnest(${listLiteral("str", lists.flat())}) AS code, unnest(${listLiteral("int", places)}) AS list`;
  const dates = series.slice(1).map((_, at) => `events.c${at + 1}`);
  return `SELECT ${[`(${result}.rowid * ${lists.length} + pairs.list)::${type} AS cell`, ...dates].join(", ")}
FROM (${events}) AS events
JOIN (${pairs}) AS pairs ON pairs.code = events.c0
JOIN ${result} ON ${result}.patient_id = events.patient_id
ORDER BY cell`;
}
