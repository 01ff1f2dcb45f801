import { UserError } from "../../common/errors.ts";
import { reportFinding } from "../runtime/findings.ts";
import { addMonths, formatIsoDate, parseIsoDate } from "../tables/values/dates.ts";
import { today } from "./study/date-expressions.ts";

/** A century of months, or 23 years of weeks. */
const MAX_INDEX_DATES = 1200;

/** The dates of `--index-date-range`, newest first. */
export function parseIndexDates(range: string): number[] {
  const refuse = (problem: string): never => {
    throw new UserError(`--index-date-range ${JSON.stringify(range)} ${problem}`);
  };
  const parts = /^(\S+)(?: to (\S+)(?: by (\S+))?)?$/.exec(range);
  if (!parts) return refuse('must be "DATE" or "DATE to DATE by month" (or "by week"), with single spaces.');
  const [, first = "", last = first, step = "month"] = parts;
  const [start = 0, end = 0] = [first, last].map((text) => {
    const date = text === "today" ? today() : parseIsoDate(text);
    return Number.isNaN(date) ? refuse(`has ${text}, which is not a day as YYYY-MM-DD, or today.`) : date;
  });
  if (step !== "month" && step !== "week") refuse(`steps by ${step}. Step by month or by week.`);
  if (end < start) refuse("ends before it starts. Swap its dates.");

  const dates: number[] = [];
  // Each is counted from the start, so that after February a range returns to the 31st.
  for (let date = start; date <= end; ) {
    if (dates.push(date) > MAX_INDEX_DATES)
      refuse(`has over ${MAX_INDEX_DATES} dates. Check its years, or split it.`);
    date = step === "week" ? date + 7 : addMonths(start, dates.length, "last-day");
  }
  if (step === "month") checkMonthEnds(start, dates.length);
  return dates.reverse();
}

/** OpenSAFELY's tool steps once beyond the last date, so even a single date needs its day in the next month. */
function checkMonthEnds(start: number, count: number): void {
  const steps = Array.from({ length: count }, (_, at) => at + 1);
  const failing = steps.find((months) => Number.isNaN(addMonths(start, months, "invalid")));
  if (failing === undefined) return;
  const month = formatIsoDate(addMonths(start, failing, "last-day"), "month");
  reportFinding({
    kind: "server",
    code: "range-from-month-end",
    message: `OpenSAFELY's own tool fails on --index-date-range from ${formatIsoDate(start)}, because ${month} lacks that day.`,
    remedy:
      'Start on the 1st, and write "last_day_of_month(index_date)" in the definition. For one date, use "DATE to DATE by week".',
  });
}
