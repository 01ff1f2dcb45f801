// What every reader of a patient's records is given, and gives back.
import * as q from "../../../query/build.ts";
import type { Frame, Series } from "../../../query/model.ts";
import type { RecordsQuery, ValueType } from "../../study/model.ts";
import { type Bounds, orEndOfTime } from "../dates.ts";

export interface Request extends Omit<RecordsQuery, "period"> {
  readonly type: ValueType;
  readonly period: Bounds;
  /** Whether another variable asks for the comparator or the reference range of this one's value. */
  readonly withRanges: boolean;
}

/**
 * By the value of `returning`, or under `value` for a function without that argument. A linked variable takes
 * `date`, `comparator` and so on. Null is absent.
 */
export type Answers = Readonly<Record<string, () => Series>>;

export interface Reader {
  /** The filters and options that it can apply. A variable with any other is refused. */
  readonly supports?: readonly string[];
  readonly read: (request: Request) => Answers;
}

/** The rows that match a request, and the column that dates them. */
export class Matches {
  readonly rows: Frame;
  readonly #dateColumn: string;
  readonly #request: Request;

  constructor(rows: Frame, dateColumn: string, request: Request) {
    this.rows = rows;
    this.#dateColumn = dateColumn;
    this.#request = request;
  }

  /** What most functions can return. */
  get summaries(): Answers {
    return {
      binary_flag: () => q.exists(this.rows),
      date: () => this.firstOrLast(this.#dateColumn),
      number_of_matches_in_period: () => q.count(this.rows),
      number_of_episodes: () =>
        q.episodes(q.column(this.rows, this.#dateColumn), this.#request.episodeGapDays ?? 0),
    };
  }

  /** The least or the greatest value of a column, as the request is for the first match or the last. */
  firstOrLast(column: string): Series {
    return q.aggregate(this.#request.pick === "first" ? "min" : "max", q.column(this.rows, column));
  }

  /** A column of the first or last match. As in ehrQL, a tie goes to the least or greatest value. */
  picked(column: string, tieBreaker = column): Series {
    const value = q.column(this.rows, tieBreaker);
    return this.#pick(column, value.type === "bool" ? q.call("toInt", value) : value);
  }

  /** A column of the first or last match. A tie goes to the lowest id. */
  pickedById(column: string, idColumn: string): Series {
    const id = q.column(this.rows, idColumn);
    return this.#pick(column, this.#request.pick === "first" ? id : q.call("negate", id));
  }

  /** An undated row is picked only if there is no other. */
  #pick(column: string, tieBreaker: Series): Series {
    const { pick } = this.#request;
    const date = q.column(this.rows, this.#dateColumn);
    const sorted = q.sortBy(this.rows, pick === "first" ? orEndOfTime(date) : date, tieBreaker);
    return q.column(q.pick(sorted, pick), column);
  }
}
