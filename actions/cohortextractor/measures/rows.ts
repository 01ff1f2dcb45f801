// Which combinations of a measure's groups get a row, and in what order.

import { UserError } from "../../../common/errors.ts";
import { formatCount } from "../../../common/text.ts";
import type { Groups } from "./groups.ts";
import type { Levels } from "./levels.ts";
import { aboutMeasure, type Measure } from "./measure.ts";

const ROWS_AT_ONCE = 1 << 16;
const MOST_COMBINATIONS = 50_000_000;

export interface Rows {
  /** For each grouping column, each row's code. */
  readonly codes: readonly Int32Array[];
  /** Each row's group, or -1 if no patient has its combination. */
  readonly groups: Int32Array;
}

export interface Layout {
  /** The groups that get a row. */
  readonly kept: Int32Array;
  /** It can be read more than once. */
  readonly chunks: Iterable<Rows>;
}

export function layOut(measure: Measure, groups: Groups, levels: readonly Levels[]): Layout {
  const orders = levels.map((level) => level.order());
  const codes = groups.codes();
  // For each column, each group's place in that column's order; -1 for a blank that is left out.
  const ranks = orders.map((order, at) => {
    const rankOf = new Int32Array(levels[at]!.size).fill(-1);
    for (let rank = 0; rank < order.length; rank++) rankOf[order[rank]!] = rank;
    return codes[at]!.map((code) => rankOf[code]!);
  });
  const kept = ranks.reduce(
    (ids, rank) => ids.filter((id) => rank[id] !== -1),
    codes[0]!.map((_, id) => id),
  );

  if (levels.length > 1 && !levels.some(({ rules }) => rules.expands)) {
    kept.sort((a, b) => ranks.reduce((order, rank) => order || rank[a]! - rank[b]!, 0));
    return { kept, chunks: [{ groups: kept, codes: codes.map((column) => kept.map((id) => column[id]!)) }] };
  }
  const total = orders.reduce((product, order) => product * order.length, 1);
  if (total > MOST_COMBINATIONS) {
    const problem = `would have over ${formatCount(MOST_COMBINATIONS)} rows, one for every combination of its groups`;
    throw new UserError(aboutMeasure(measure, `${problem}. Group by fewer columns, or by bands.`));
  }
  const places = ranks.reduce(
    (partial, rank, at) => partial.map((place, index) => place * orders[at]!.length + rank[kept[index]!]!),
    new Int32Array(kept.length),
  );
  const chunks = { [Symbol.iterator]: () => everyCombination(orders, total, kept, places) };
  return { kept, chunks: total <= ROWS_AT_ONCE ? [...chunks] : chunks };
}

/** Counts through the rows as an odometer does. `places` has the row of each of `kept`. */
function* everyCombination(
  orders: readonly (readonly number[])[],
  total: number,
  kept: Int32Array,
  places: Int32Array,
): Generator<Rows> {
  for (let first = 0; first < total; first += ROWS_AT_ONCE) {
    const groups = new Int32Array(Math.min(ROWS_AT_ONCE, total - first)).fill(-1);
    for (let index = 0; index < kept.length; index++) {
      const row = places[index]! - first;
      if (row >= 0 && row < groups.length) groups[row] = kept[index]!;
    }
    let period = total;
    const codes = orders.map((order) => {
      period /= order.length;
      return repeatCodes(order, period, first, groups.length);
    });
    yield { codes, groups };
  }
}

/** Rows `first` onwards of a column in which each code fills `period` rows, and then the codes start again. */
function repeatCodes(order: readonly number[], period: number, first: number, length: number): Int32Array {
  const codes = new Int32Array(length);
  let rank = Math.floor(first / period) % order.length;
  let left = period - (first % period);
  for (let row = 0; row < length; row++) {
    codes[row] = order[rank]!;
    if (--left > 0) continue;
    left = period;
    if (++rank === order.length) rank = 0;
  }
  return codes;
}
