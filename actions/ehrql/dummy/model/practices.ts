// Everything about a practice follows from its id, so it is the same in every row of every extract.
import type { Scalar } from "../../../query/model.ts";
import { tableSchema } from "../../../query/tables/schemas.ts";
import { Random } from "../../../runtime/random.ts";
import { dayNumber } from "../../../tables/values/dates.ts";

/** The columns of `practice_registrations` that describe the practice. */
export type Practice = Readonly<Record<string, Scalar | null>>;

const REGIONS = tableSchema("tpp", "practice_registrations")!.columns.practice_nuts1_region_name!.categories!;

export function practiceOf(id: number): Practice {
  const stp = Math.abs(id) % 100;
  const isPlaced = stp !== 0;
  return {
    practice_pseudo_id: id,
    practice_stp: isPlaced ? `E540000${String(stp).padStart(2, "0")}` : null,
    practice_nuts1_region_name: isPlaced ? REGIONS[stp % REGIONS.length]! : null,
    practice_systmone_go_live_date: new Random("practice")
      .named(id)
      .integer(dayNumber(2000, 1, 1), dayNumber(2016, 1, 1)),
  };
}

const firstPractices = (length: number): Practice[] =>
  Array.from({ length }, (_, index) => practiceOf(index + 1));

let all: readonly Practice[] | undefined;

export function allPractices(): readonly Practice[] {
  all ??= firstPractices(999);
  return all;
}

/** Few enough that cases find controls in their own practice: two in each of 27 STPs, and one in none. */
export const USUAL_PRACTICES: readonly Practice[] = firstPractices(131).filter(
  (_, index) => (index % 100 >= 4 && index % 100 < 31) || index === 99,
);
