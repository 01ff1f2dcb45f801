// Categories that change with time, such as a patient's practice.
import type { Side, Spells } from "../study.ts";

/**
 * A patient's category on a date, or -1. Where spells overlap, the one that started last wins, and then the
 * one that ends last, as in ehrQL's `for_patient_on`. The codes settle any tie, so the file's order never does.
 */
function codeAt({ byPatient, starts, ends, codes }: Spells, side: Side, row: number, date: number): number {
  const group = byPatient[side];
  let best = -1;
  for (let at = group.starts[row]!; at < group.starts[row + 1]!; at++) {
    const spell = group.rows[at]!;
    if (!(starts[spell]! <= date && date <= ends[spell]!)) continue;
    const isBetter =
      best === -1 ||
      (starts[spell]! - starts[best]! || ends[spell]! - ends[best]! || codes[spell]! - codes[best]!) > 0;
    if (isBetter) best = spell;
  }
  return best === -1 ? -1 : codes[best]!;
}

/** There is one date for each of the rows, or for all. */
export function codesAt(
  spells: Spells,
  side: Side,
  rows: Int32Array,
  dates: Float64Array | number,
): Int32Array {
  const codes = new Int32Array(rows.length);
  for (let at = 0; at < rows.length; at++) {
    codes[at] = codeAt(spells, side, rows[at]!, typeof dates === "number" ? dates : dates[at]!);
  }
  return codes;
}

/** The first day after the date on which one of a control's spells starts or has ended, or Infinity. */
function nextChange({ byPatient: { controls }, starts, ends }: Spells, row: number, date: number): number {
  let next = Infinity;
  for (let at = controls.starts[row]!; at < controls.starts[row + 1]!; at++) {
    const spell = controls.rows[at]!;
    const change = starts[spell]! > date ? starts[spell]! : ends[spell]! + 1;
    if (change > date && change < next) next = change;
  }
  return next;
}

/** Stretches of controls' time, which include both their ends. Those of one patient are together, in order. */
export interface Periods {
  readonly patients: Int32Array;
  readonly from: Float64Array;
  readonly until: Float64Array;
}

export interface SplitPeriods extends Periods {
  /** The position of the period that each was cut from. */
  readonly sources: Int32Array;
  readonly codes: Int32Array;
}

/** Cuts periods wherever the category may change, and leaves out the parts in which it is missing. */
export function splitBySpells(periods: Periods, spells: Spells): SplitPeriods {
  const eachPart = (visit: (source: number, from: number, until: number, code: number) => void): void => {
    for (let source = 0; source < periods.patients.length; source++) {
      const patient = periods.patients[source]!;
      const last = periods.until[source]!;
      for (let date = periods.from[source]!; date <= last; ) {
        const next = nextChange(spells, patient, date);
        const code = codeAt(spells, "controls", patient, date);
        if (code !== -1) visit(source, date, Math.min(next - 1, last), code);
        date = next;
      }
    }
  };
  let count = 0;
  eachPart(() => count++);
  const parts = {
    patients: new Int32Array(count),
    from: new Float64Array(count),
    until: new Float64Array(count),
    sources: new Int32Array(count),
    codes: new Int32Array(count),
  };
  let at = 0;
  eachPart((source, from, until, code) => {
    parts.patients[at] = periods.patients[source]!;
    parts.from[at] = from;
    parts.until[at] = until;
    parts.sources[at] = source;
    parts.codes[at++] = code;
  });
  return parts;
}
