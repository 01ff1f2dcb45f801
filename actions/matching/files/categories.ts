import { visibleForm } from "../../tables/columns/look-alikes.ts";
import { calendarDate } from "../../tables/values/dates.ts";
import { type Both, type Category, mapBoth } from "../study.ts";

/** One file's column, as positions in its own dictionary. -1 is missing. */
export interface Coded {
  readonly values: Int32Array;
  readonly dictionary: readonly string[];
}

/** How R, pandas and databases write a missing value. */
const MISSING = /^(|NA|NaN|nan|<NA>|NULL)$/;
/** pandas also takes these as missing, although a study may mean them. */
const MISSING_TO_PANDAS = /^(N\/A|n\/a|#N\/A|#NA|#N\/A N\/A|null|None|-NaN|-nan|-?1\.#IND|-?1\.#QNAN)$/;
const TRUE = /^(T|true|True|TRUE|1)$/;
const FALSE = /^(F|false|False|FALSE|0)$/;

/**
 * Gives the two files' values one set of codes. Different programs may have written the files, so 1 is the
 * same as 1.0, and T as True. 007 is the same as 7 only to osmatching.
 */
export function sharedCategory(columns: Both<Coded>, asOsmatching: boolean): Category {
  const { labels, recodings } = sharedLabels(columns, asOsmatching);
  return { ...mapBoth(columns, ({ values }, side) => recode(values, recodings[side])), labels };
}

/** Whether osmatching would tell apart values that are the same here, or the reverse. */
export function isReadOtherwiseByOsmatching(columns: Both<Coded>): boolean {
  const grouping = (asOsmatching: boolean): string => {
    const { cases, controls } = sharedLabels(columns, asOsmatching).recodings;
    const groups = new Map([[-1, -1]]);
    const groupOf = (code: number): number => groups.get(code) ?? groups.set(code, groups.size).get(code)!;
    return [...cases, ...controls].map(groupOf).join();
  };
  return grouping(true) !== grouping(false);
}

function recode(values: Int32Array, recoding: Int32Array): Int32Array {
  const codes = new Int32Array(values.length);
  for (let row = 0; row < values.length; row++)
    codes[row] = values[row] === -1 ? -1 : recoding[values[row]!]!;
  return codes;
}

/** `recodings` has the position in `labels` of each word in each dictionary, or -1 for a missing value. */
function sharedLabels(
  columns: Both<Coded>,
  asOsmatching: boolean,
): { labels: string[]; recodings: Both<Int32Array> } {
  const isMissing = (text: string): boolean =>
    MISSING.test(text) || (asOsmatching && MISSING_TO_PANDAS.test(text));
  const spellings = mapBoth(columns, ({ dictionary }) =>
    dictionary.map((text) => (asOsmatching ? text : visibleForm(text)).replace(/^(-?\d+)\.0+$/, "$1")),
  );
  const present = [...new Set([...spellings.cases, ...spellings.controls])].filter(
    (text) => !isMissing(text),
  );
  const labelOf = labeller(present, asOsmatching);

  const labels = [...new Set(present.map(labelOf))].sort(byNumberThenText);
  const positions = new Map(labels.map((label, position) => [label, position]));
  const recodings = mapBoth(spellings, (words) =>
    Int32Array.from(words, (text) => (isMissing(text) ? -1 : positions.get(labelOf(text))!)),
  );
  return { labels, recodings };
}

function labeller(present: readonly string[], asOsmatching: boolean): (text: string) => string {
  if (present.length > 1 && present.every((text) => TRUE.test(text) || FALSE.test(text))) {
    const spelling = (truth: RegExp): string => present.filter((text) => truth.test(text)).sort()[0]!;
    return (text) => spelling(TRUE.test(text) ? TRUE : FALSE);
  }
  if (asOsmatching && present.every((text) => Number.isFinite(Number(text))))
    return (text) => String(Number(text));
  return (text) => text;
}

function byNumberThenText(a: string, b: string): number {
  const [x, y] = [Number(a), Number(b)];
  return Number(Number.isNaN(x)) - Number(Number.isNaN(y)) || x - y || (a < b ? -1 : 1);
}

export function differsOnlyInCase({ labels }: Category): boolean {
  return new Set(labels.map((label) => label.toLowerCase())).size < labels.length;
}

const MONTHS = Array.from({ length: 12 }, (_, month) => String(month + 1).padStart(2, "0"));

/** To osmatching, a missing date has a month of its own, and so matches another. */
export function monthCategory(dates: Both<Float64Array>, asOsmatching: boolean): Category {
  const codeByDate = new Map([[NaN, asOsmatching ? MONTHS.length : -1]]);
  const codes = mapBoth(dates, (values) => {
    const months = new Int32Array(values.length);
    for (let row = 0; row < values.length; row++) {
      const date = values[row]!;
      if (!codeByDate.has(date)) codeByDate.set(date, calendarDate(date).month - 1);
      months[row] = codeByDate.get(date)!;
    }
    return months;
  });
  return { ...codes, labels: asOsmatching ? [...MONTHS, ""] : MONTHS };
}
