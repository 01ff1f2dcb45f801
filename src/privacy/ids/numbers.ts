// The whole numbers in a text, however R, pandas or Stata spelt them.

/**
 * Digits with any fraction and exponent. Letters may come before them, as in R's column names (X1234567), and
 * R's L after them. Digits inside a hash or a fraction do not count.
 */
const NUMBER = /(?<![\da-z]|\d\.)[a-z]{0,20}(\d+(?:\.\d+)?(?:e[+-]?\d{1,2})?)L?(?![\da-z]|\.\d)/gi;
const WITH_SEPARATORS = /(?<![\d.])\d{1,3}(?:,\d{3})+(?!\d)/g;
const WHOLE_FIELD = /^(?:\d+(?:\.\d+)?(?:e[+-]?\d{1,2})?L?|\d{1,3}(?:,\d{3})+(?:\.0+)?)$/i;

/** Each once, in the order in which they first appear. In a CSV file 12,345 may be one number or two, so it is both. */
export function wholeNumbers(text: string): Set<number> {
  const numbers = new Set<number>();
  for (const [, spelling] of text.matchAll(NUMBER)) {
    const number = Number(spelling);
    if (Number.isInteger(number)) numbers.add(number);
  }
  for (const [spelling] of text.matchAll(WITH_SEPARATORS)) numbers.add(Number(spelling.replaceAll(",", "")));
  return numbers;
}

/** NaN unless the field is a number and nothing else. */
export function numberIn(field: string | undefined): number {
  return field !== undefined && WHOLE_FIELD.test(field) ? Number(field.replace(/[,L]/gi, "")) : Number.NaN;
}
