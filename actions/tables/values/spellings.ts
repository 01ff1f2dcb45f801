// The spellings of a value that people and spreadsheets use. parse.ts deals with the usual ones itself.

import type { NoteQuirk, Quirk } from "../quirks.ts";
import { type DatePrecision, dayNumber } from "./dates.ts";

/** Why a cell cannot be read. The message follows the value, as in `"x" is not a number`. */
export class BadSpelling extends Error {}

/** A cell such as 03/04/2021, which other cells of its column may settle. */
export class AmbiguousDate extends BadSpelling {}

export type DateOrder = "day first" | "month first";

const MISSING_WORD = /^(?:NA|N\/A|#N\/A|<NA>|NaN|NaT|NULL|None|\.)$/i;

export function isMissingWord(text: string): boolean {
  return MISSING_WORD.test(text);
}

const BOOLS: readonly (readonly [Quirk, RegExp, RegExp])[] = [
  ["0/1", /^0(?:\.0+)?$/, /^1(?:\.0+)?$/],
  ["T/F", /^F$/, /^T$/],
  ["t/f", /^f$/, /^t$/],
  ["True/False", /^false$/i, /^true$/i],
  ["yes/no", /^no?$/i, /^y(?:es)?$/i],
];

export function readBool(text: string, note: NoteQuirk): number {
  for (const [style, no, yes] of BOOLS) {
    if (!no.test(text) && !yes.test(text)) continue;
    note(style);
    return Number(yes.test(text));
  }
  throw new BadSpelling("is not true or false. Write 1 or 0, T or F, or leave the cell blank");
}

const SHORTENED_CODE = /^\d(?:[.,]\d+)?E\+(?:1[1-9]|[2-9]\d)$/;

/** Spreadsheets show a number of 12 digits or more in this way, and save what they show. */
export function refuseShortenedCode(text: string): void {
  if (SHORTENED_CODE.test(text)) throw lostDigits();
}

function lostDigits(): BadSpelling {
  return new BadSpelling(
    "looks like a long code that a spreadsheet has rounded, so its digits are lost. " +
      "Go back to the original file, and import this column as text",
  );
}

/** pandas turns a column of codes into decimals if one is blank. With fewer digits, the point may be CTV3's own. */
export function readCode(text: string, note: NoteQuirk): string {
  const trimmed = text.trim();
  refuseShortenedCode(trimmed.replace(/^(\d(?:\.\d+)?)e/, "$1E"));
  const digits = /^(\d{4,})\.0+$/.exec(trimmed)?.[1];
  if (digits !== undefined && !Number.isSafeInteger(Number(digits))) throw lostDigits();
  if (digits !== undefined) note("decimal point");
  if (trimmed !== text) note("padding");
  return digits ?? trimmed;
}

function ambiguousSeparator(name: string): BadSpelling {
  return new BadSpelling(
    `is ambiguous: the ${name} may mark thousands or decimals. Save numbers as 1234 or 1.5, with no other marks`,
  );
}

/** Removes thousands separators and turns a decimal comma into a point, where only one reading fits. */
function plainNumber(text: string, note: NoteQuirk): string {
  const signed = text.replace("\u2212", "-");
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(signed)) throw ambiguousSeparator("comma");
  let plain = signed;
  if (/^[+-]?\d{1,3}(?:[, '\u00a0\u202f]\d{3})+(?:\.\d+)?$/.test(signed) && !/^[+-]?0/.test(signed)) {
    plain = signed.replace(/[, '\u00a0\u202f]/g, "");
  } else if (/^[+-]?(?:\d+|\d{1,3}(?:[. \u00a0\u202f]\d{3})+),\d+$/.test(signed)) {
    plain = signed.replace(/[. \u00a0\u202f]/g, "").replace(",", ".");
  }
  if (plain !== text) note("number spelling");
  return plain;
}

export function readInt(text: string, note: NoteQuirk): bigint {
  refuseShortenedCode(text);
  if (/^[+-]?[1-9]\d{0,2}\.000$/.test(text)) throw ambiguousSeparator("point");
  const plain = plainNumber(text, note);
  // R writes 100000 as 1e+05, which loses nothing.
  if (/^-?\d(?:\.\d+)?e\+(?:0\d|1[0-4])$/.test(plain) && Number.isInteger(Number(plain))) {
    note("decimal point");
    return BigInt(Number(plain));
  }
  const parts = /^([+-]?\d{1,30})(\.0*)?$/.exec(plain);
  if (!parts) throw new BadSpelling("is not a whole number. Correct it, or leave the cell blank");
  if (parts[2]) note("decimal point");
  return BigInt(parts[1]!);
}

export function readFloat(text: string, note: NoteQuirk): number {
  if (/^[+-]?inf(?:inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  const plain = plainNumber(text, note);
  if (/^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(plain)) return Number(plain);
  if (/^(?:true|false|T|F)$/i.test(text)) return readBool(text, note);
  throw new BadSpelling("is not a number. Correct it, or leave the cell blank");
}

const MONTHS = "january february march april may june july august september october november december".split(
  " ",
);
const MIDNIGHT = /[T ](?:0?0:00(?::00(?:\.0+)?)?(?: ?(?:Z|UTC|\+00:?00))?|12:00(?::00)? ?AM)$/i;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})$/;
const WRITE_ISO = "Write dates as YYYY-MM-DD";

function monthNumber(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

/** The order that this cell proves, as 25/04/2021 does. */
export function dateOrderOf(text: string): DateOrder | undefined {
  const parts = YEAR_LAST.exec(text.trim().replace(MIDNIGHT, ""));
  const [first, second] = [Number(parts?.[1]), Number(parts?.[3])];
  if (first > 12 && second <= 12) return "day first";
  return second > 12 && first <= 12 ? "month first" : undefined;
}

function dateParts(text: string, order: DateOrder | undefined): [number, number, number] | undefined {
  const yearFirst = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/.exec(text) ?? /^(\d{4})()(\d\d)(\d\d)$/.exec(text);
  if (yearFirst) return [Number(yearFirst[1]), Number(yearFirst[3]), Number(yearFirst[4])];

  const named = (
    /^(?<day>\d\d?)(?:st|nd|rd|th)?[-/ ]?(?<month>[a-z]{3,9})\.?,?[-/ ]?(?<year>\d{4})$/i.exec(text) ??
    /^(?<month>[a-z]{3,9})\.? (?<day>\d\d?)(?:st|nd|rd|th)?,? (?<year>\d{4})$/i.exec(text)
  )?.groups;
  if (named) return [Number(named.year), monthNumber(named.month!), Number(named.day)];

  const yearLast = YEAR_LAST.exec(text);
  if (!yearLast) return undefined;
  const [first, second, year] = [Number(yearLast[1]), Number(yearLast[3]), Number(yearLast[4])];
  const settled = first === second ? "day first" : (dateOrderOf(text) ?? order);
  if (settled === undefined && first <= 12 && second <= 12) {
    throw new AmbiguousDate(`is ambiguous: the day or the month may come first. ${WRITE_ISO}`);
  }
  return settled === "month first" ? [year, first, second] : [year, second, first];
}

export function readDate(
  text: string,
  coarsest: DatePrecision,
  order: DateOrder | undefined,
  note: NoteQuirk,
): number {
  const date = text.replace(MIDNIGHT, "");
  const partial = /^(\d{4})(?:-(\d\d))?$/.exec(date);
  if (partial && (coarsest === "day" || (coarsest === "month" && !partial[2]))) {
    throw new BadSpelling(`is not a whole date. ${coarsest === "day" ? WRITE_ISO : "Write it as YYYY-MM"}`);
  }
  const parts = partial
    ? ([Number(partial[1]), Number(partial[2] ?? 1), 1] as const)
    : dateParts(date, order);
  if (!parts) throw new BadSpelling(`${whyNotDate(date)}. ${WRITE_ISO}`);
  const days = dayNumber(parts[0], parts[1], parts[2]);
  if (Number.isNaN(days)) throw new BadSpelling("is not a day in the calendar. Correct it");
  if (!partial && !/^\d{4}-\d\d-\d\d$/.test(text)) note("date spelling");
  return days;
}

function whyNotDate(text: string): string {
  if (/^\d\d?[-/. ](?:\d\d?|[a-z]{3,9})[-/. ]\d\d$/i.test(text))
    return "is ambiguous: its year has no century";
  if (/^\d{5}$/.test(text)) return "is not a date, though it may be a spreadsheet's count of days";
  return /[T ]\d\d?:\d\d/.test(text) ? "has a time of day, where a date is needed" : "is not a date";
}
