import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseIndexDates } from "../../actions/cohortextractor/index-dates.ts";
import { parseDateExpression, resolveDate } from "../../actions/cohortextractor/study/date-expressions.ts";
import { parseExpression, showExpression } from "../../actions/cohortextractor/study/expressions.ts";
import { formatIsoDate, parseIsoDate } from "../../actions/tables/values/dates.ts";
import { UserError } from "../../common/errors.ts";

const RUNS = { numRuns: 2000 };

/** Text made of the language's own words, in any order, with some noise. */
const jumble = (words: string[]) =>
  fc
    .array(
      fc.oneof(
        { arbitrary: fc.constantFrom(...words), weight: 12 },
        fc.string({ unit: "binary", maxLength: 2 }),
      ),
    )
    .map((parts) => parts.join(""));

function succeedsOrExplains(work: () => void) {
  try {
    work();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
  }
}

describe("conditions", () => {
  const parse = (source: string) => parseExpression(source, () => undefined);

  test.each([
    ["a OR b AND NOT c = 1", "a OR (b AND (NOT (c = 1)))"],
    ["a - 1 - b*-2 >= .5", "((a - 1) - (b * -2)) >= 0.5"],
    ['a = "x y" # why\n AND /* and */ b -- not', "a = 'x y' AND b"],
  ])("%s", (source, meaning) => expect(showExpression(parse(source))).toBe(meaning));

  test.each(
    [
      ["a == 1", "Write =."],
      ["a AND(b)", "put a space"],
      ["a > '2020-01-01'", "fixed_value"],
      ["a #note", "space after its #"],
      ["a# note", "space before the #"],
      ["a+-1 > 0", "two signs"],
      ["count > 1", "word of SQL"],
      ["a = 'x", "never closed"],
      ["(a OR b", "closing bracket"],
      ["a b", "expected AND"],
      [" ", "empty"],
      [`${"(".repeat(100_000)}a`, "steps deep"],
      [`a${" + a".repeat(10_000)}`, "steps deep"],
    ].map(([source, message]) => [message, source]),
  )("refused: %s", (message, source) => {
    expect(() => parse(source)).toThrow(message);
  });

  test("a mistake is marked in its own line", () => {
    expect(() => parse("a AND\n      b or c\n")).toThrow("\n    b or c\n      ^");
  });

  test("any condition survives being shown and parsed again", () => {
    const { condition } = fc.letrec<{ condition: string }>((again) => ({
      condition: fc.oneof(
        { maxDepth: 5 },
        fc.constantFrom("a", "b_2", "1", "2.0", "-3", "'x'", "''"),
        again("condition").map((inner) => `(NOT ${inner})`),
        fc
          .tuple(
            again("condition"),
            fc.constantFrom("AND", "OR", "=", "<=", "+", "-", "*", "/"),
            again("condition"),
          )
          .map((parts) => `(${parts.join(" ")})`),
      ),
    }));
    const holds = (source: string) => {
      expect(parse(showExpression(parse(source)))).toEqual(parse(source));
    };
    fc.assert(fc.property(condition, holds), RUNS);
  });

  test("any text is parsed or explained", () => {
    const words = [
      "a",
      " AND ",
      " OR ",
      "NOT ",
      "(",
      ")",
      "=",
      "<",
      "!",
      "-",
      "*",
      "/",
      "1",
      ".",
      "'",
      '"',
      "# ",
      "\n",
    ];
    fc.assert(
      fc.property(jumble(words), (source) => succeedsOrExplains(() => parse(source))),
      RUNS,
    );
  });
});

describe("date expressions", () => {
  const resolve = (text: string, index = "2020-02-29") =>
    formatIsoDate(resolveDate(parseDateExpression(text), parseIsoDate(index)) ?? 0);

  test.each([
    ["index_date - 60 days", "2019-12-31"],
    ["index_date+4 year", "2024-02-29"],
    ["first_day_of_month(index_date) - 14 months", "2018-12-01"],
    ["last_day_of_year( index_date ) + 1 day", "2021-01-01"],
    ["first_day_of_nhs_financial_year(index_date)", "2019-04-01"],
    ["last_day_of_nhs_financial_year(index_date)", "2020-03-31"],
    ["first_day_of_school_year(index_date)", "2019-09-01"],
    ["last_day_of_school_year(index_date)", "2020-08-31"],
  ])("%s is %s", (text, date) => expect(resolve(text)).toBe(date));

  test("any text gives a real day, or is explained", () => {
    const words = [
      "index_date",
      "last_day_of_month(",
      ")",
      " + ",
      "-",
      "1",
      "99999999",
      " days",
      " years",
      "2020-01-01",
    ];
    const check = (text: string) =>
      succeedsOrExplains(() => expect(parseIsoDate(resolve(text))).not.toBeNaN());
    const shifted = jumble(words).map((text) => `index_date + ${text}`);
    fc.assert(fc.property(fc.oneof(jumble(words), shifted), check), RUNS);
  });
});

describe("index date ranges", () => {
  test.each([
    ["2020-02-01 to 2020-01-01", "ends before it starts"],
    ["2020-01-01 to 2020-02-01 by day", "by month or by week"],
    ["01/02/2020", "not a day"],
    ["0001-01-01 to 9999-12-31 by week", "over 1200 dates"],
  ])("%s is refused", (range, message) => expect(() => parseIndexDates(range)).toThrow(message));

  test("a monthly range has one date in each month, as near to the first one's day as it can", () => {
    const monthly = (start: number, days: number) => {
      const dates = parseIndexDates(`${formatIsoDate(start)} to ${formatIsoDate(start + days)}`).reverse();
      const first = new Date(start * 86_400_000);
      const nth = (months: number) => {
        const [year, month] = [first.getUTCFullYear(), first.getUTCMonth() + months];
        return Math.min(Date.UTC(year, month, first.getUTCDate()), Date.UTC(year, month + 1, 0)) / 86_400_000;
      };
      expect(dates).toEqual(dates.map((_, months) => nth(months)));
      expect(dates.at(-1)).toBeLessThanOrEqual(start + days);
      expect(nth(dates.length)).toBeGreaterThan(start + days);
    };
    fc.assert(fc.property(fc.integer({ min: -20_000, max: 40_000 }), fc.nat(2000), monthly));
  });

  test("any text gives dates, or is explained", () => {
    const words = ["2020-01-31", "9999-12-31", "2021-13-01", "today", " to ", " by ", "week", "month", " "];
    const check = (range: string) =>
      succeedsOrExplains(() => expect(parseIndexDates(range)[0]).toBeTypeOf("number"));
    fc.assert(fc.property(jumble(words), check), RUNS);
  });
});
