import { didYouMean } from "../../../common/nearest.ts";
import {
  addMonths,
  calendarDate,
  dayNumber,
  daysInMonth,
  formatIsoDate,
  parseIsoDate,
} from "../../tables/values/dates.ts";
import { Mistake } from "./mistake.ts";
import type { DateExpression } from "./model.ts";

type Boundary = NonNullable<DateExpression["boundary"]>;
type Shift = NonNullable<DateExpression["shift"]>;

// Either bracket may be missing: OpenSAFELY's tool lets that pass, so studies that work have it.
const FORM = /^(?:([A-Za-z][\w.]*)\()?([A-Za-z][\w.]*)\)?(?:([+-]\d+)([A-Za-z][\w.]*))?\n?$/;

const FIRST_MONTH = { year: 1, nhs_financial_year: 4, school_year: 9 } as const;
const BOUNDARIES = new Map<string, Boundary>(
  (["first", "last"] as const).flatMap((edge) =>
    (["month", "year", "nhs_financial_year", "school_year"] as const).map(
      (of) => [`${edge}_day_of_${of}`, { edge, of }] as const,
    ),
  ),
);

/** Any name but `index_date` and `today` is taken for a variable's, which the caller must check. */
export function parseDateExpression(text: string): DateExpression {
  const parts = FORM.exec(text.replaceAll(" ", ""));
  if (!parts) return { text, base: { kind: "fixed", date: parseFixedDate(text) } };
  const [, functionName, name = "", amount, unit = ""] = parts;
  return {
    text,
    base: name === "index_date" || name === "today" ? { kind: name } : { kind: "variable", name },
    boundary: functionName === undefined ? undefined : parseBoundary(functionName, text),
    shift: amount === undefined ? undefined : { amount: Number(amount), unit: parseUnit(unit, text) },
  };
}

function parseFixedDate(text: string): number {
  const date = parseIsoDate(text);
  if (!Number.isNaN(date)) return date;
  if (/^\d{4}-\d\d-\d\d$/.test(text)) throw new Mistake(`there is no such day as ${text}. Write YYYY-MM-DD.`);
  throw new Mistake(
    `cannot read the date ${JSON.stringify(text)}. Write YYYY-MM-DD alone, or a name with at most one ` +
      'function and one shift, as in "last_day_of_month(index_date) - 3 months".',
  );
}

function parseBoundary(name: string, text: string): Boundary {
  const boundary = BOUNDARIES.get(name);
  if (boundary) return boundary;
  const remedy = didYouMean(name, BOUNDARIES.keys()) || ` Use one of: ${[...BOUNDARIES.keys()].join(", ")}.`;
  throw new Mistake(`"${text}" uses ${name}, which is not a date function.${remedy}`);
}

function parseUnit(word: string, text: string): Shift["unit"] {
  const unit = word.replace(/s$/, "");
  if (unit === "day" || unit === "month" || unit === "year") return unit;
  throw new Mistake(`"${text}" counts in "${word}". Count in days, months or years.`);
}

export function today(): number {
  const now = new Date();
  return dayNumber(now.getFullYear(), now.getMonth() + 1, now.getDate());
}

function moveToBoundary(date: number, { edge, of }: Boundary): number {
  const { year, month } = calendarDate(date);
  if (of === "month") return dayNumber(year, month, edge === "first" ? 1 : daysInMonth(year, month));
  const startYear = month < FIRST_MONTH[of] ? year - 1 : year;
  if (edge === "first") return dayNumber(startYear, FIRST_MONTH[of], 1);
  return of === "year" ? dayNumber(year, 12, 31) : dayNumber(startYear + 1, FIRST_MONTH[of], 1) - 1;
}

/** The expression's value for one patient, whose value of its base is `date`. NaN gives NaN. */
export function applyDateExpression({ boundary, shift }: DateExpression, date: number): number {
  if (Number.isNaN(date)) return date;
  const moved = boundary ? moveToBoundary(date, boundary) : date;
  if (!shift) return moved;
  if (shift.unit === "day") return moved + shift.amount;
  return addMonths(moved, shift.unit === "year" ? 12 * shift.amount : shift.amount, "last-day");
}

const [EARLIEST_DATE, LATEST_DATE] = [dayNumber(1, 1, 1), dayNumber(9999, 12, 31)];

/** The value of an expression that is the same for all patients; undefined if it depends on a variable. */
export function resolveDate(expression: DateExpression, indexDate: number | undefined): number | undefined {
  const { base, text, shift } = expression;
  if (base.kind === "variable") return undefined;
  const start = base.kind === "fixed" ? base.date : base.kind === "today" ? today() : indexDate;
  if (start === undefined) {
    throw new Mistake(`"${text}" needs an index date. Add index_date="YYYY-MM-DD" to the StudyDefinition.`);
  }
  const date = applyDateExpression(expression, start);
  if (!(date >= EARLIEST_DATE && date <= LATEST_DATE)) {
    throw new Mistake(`"${text}" falls outside the years 1 to 9999. Use a smaller shift.`);
  }
  const { day } = calendarDate(applyDateExpression({ ...expression, shift: undefined }, start));
  if (shift && shift.unit !== "day" && calendarDate(date).day !== day) {
    throw new Mistake(
      `from ${formatIsoDate(start)}, "${text}" lands on ${formatIsoDate(date, "month")}-${day}, which does ` +
        "not exist. Count in days, or start from the first day of the month.",
    );
  }
  return date;
}
