// What dates say of who may be a case, and of when a patient may be a control.
import type { Config, Exclusion, FollowUp } from "./config.ts";
import type { Controls } from "./engine/problem.ts";
import { filterRows } from "./rows.ts";
import type { Side, Study } from "./study.ts";

/** Each control is eligible from, or until, its date plus `shift` days. A missing date sets no limit. */
export interface Limit {
  readonly edge: "from" | "until";
  readonly dates: Float64Array;
  readonly shift: number;
}

const LIMITS: Readonly<Record<Exclusion["when"], Omit<Limit, "dates">>> = {
  before: { edge: "until", shift: 0 },
  on_or_before: { edge: "until", shift: -1 },
  after: { edge: "from", shift: 0 },
  on_or_after: { edge: "from", shift: 1 },
};

export function exclusionLimit({ when }: Exclusion, dates: Float64Array): Limit {
  return { ...LIMITS[when], dates };
}

/** A missing date on either side excludes nobody. */
export function excludes({ when }: Exclusion, date: number, indexDate: number): boolean {
  const { edge, shift } = LIMITS[when];
  return edge === "until" ? date + shift < indexDate : date + shift > indexDate;
}

/** The rows that no date excludes, as judged against their own index dates. */
export function notExcluded(rows: Int32Array, study: Study, config: Config, side: Side): Int32Array {
  const indexDates = study.indexDates[side];
  return config.exclusions.reduce((kept, exclusion) => {
    // An inclusive rule on the index date is meant for controls who had the same event. It would exclude every case.
    if (side === "cases" && exclusion.column === config.indexDate) return kept;
    const dates = study.quantities.get(exclusion.column)![side];
    return filterRows(kept, (row) => !excludes(exclusion, dates[row]!, indexDates[row]!));
  }, rows);
}

/** The cases whose events fall within their follow-up, and the controls who have any. */
export function underFollowUp(
  rows: Int32Array,
  study: Study,
  { entry, exit }: FollowUp,
  side: Side,
): Int32Array {
  const [entries, exits] = [study.quantities.get(entry)![side], study.quantities.get(exit)![side]];
  const dates = side === "cases" ? study.indexDates.cases : entries;
  return filterRows(rows, (row) => entries[row]! <= dates[row]! && !(exits[row]! < dates[row]!));
}

export function followUpLimits(study: Study, { entry, exit }: FollowUp): [Limit, Limit] {
  return [
    { edge: "from", dates: study.quantities.get(entry)!.controls, shift: 0 },
    { edge: "until", dates: study.quantities.get(exit)!.controls, shift: 0 },
  ];
}

/** When each control is eligible, for controls that take their dates from their cases. */
export function eligibleDates(
  study: Study,
  config: Config,
): Pick<Controls, "eligibleFrom" | "eligibleUntil"> {
  const datesIn = (column: string): Float64Array => study.quantities.get(column)!.controls;
  const limits: Limit[] = [
    ...config.exclusions.map((exclusion) => exclusionLimit(exclusion, datesIn(exclusion.column))),
    ...config.ages.map(({ birthColumn }): Limit => ({ edge: "from", dates: datesIn(birthColumn), shift: 0 })),
    ...(config.riskSet ? [...followUpLimits(study, config.riskSet), ownEventLimit(study)] : []),
  ];
  return { eligibleFrom: tightest(limits, "from"), eligibleUntil: tightest(limits, "until") };
}

/** A case is at risk until the day before its own event. */
function ownEventLimit({ selves, indexDates, sizes }: Study): Limit {
  const dates = new Float64Array(sizes.controls).fill(NaN);
  for (const [row, self] of selves.entries()) if (self !== -1) dates[self] = indexDates.cases[row]!;
  return { edge: "until", dates, shift: -1 };
}

function tightest(all: readonly Limit[], edge: Limit["edge"]): Float64Array | undefined {
  const limits = all.filter((limit) => limit.edge === edge);
  const [first] = limits;
  if (!first || (limits.length === 1 && first.shift === 0)) return first?.dates;
  const days = new Float64Array(first.dates.length).fill(NaN);
  for (const { dates, shift } of limits) {
    for (let row = 0; row < days.length; row++) {
      const [date, day] = [dates[row]! + shift, days[row]!];
      if (Number.isNaN(day) || (edge === "until" ? date < day : date > day)) days[row] = date;
    }
  }
  return days;
}
