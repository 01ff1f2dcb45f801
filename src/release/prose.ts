// The checklist, applied to sentences and to whatever else is not laid out as a table.
import { numberOf } from "./cells.ts";
import { type Breach, ruleBrokenBy } from "./types.ts";

const WHOLE = String.raw`(?<![\w.,<≤=-]|[<≤=] )(\d{1,3}(?:,\d{3})+|\d+)(?:\.0+)?(?!\w|[.,]\d| ?%)`;
const WHOLE_AFTER_NAME = String.raw`(\d{1,3}(?:,\d{3})+|\d+)(?:\.0+)?(?!\w|[.,]\d| ?%)`;
const PEOPLE =
  "patients?|people|persons|individuals|participants|subjects|cases|controls|deaths|events|failures";

const COUNTS = [
  // n = 3, "n_events": 3, Number of obs = 3, Total deaths: 3
  String.raw`(?:\b(?:n|n_\w+|\w+_n|\w*count|total|(?:number|no\.) of [a-z ]{1,40}?|${PEOPLE}))"? *[=:] *${WHOLE_AFTER_NAME}`,
  // 3 (0.3%)
  String.raw`${WHOLE} ?\( ?<?[\d.]+ ?%\)`,
  // 3 patients, 3 observations deleted
  `${WHOLE} (?:${PEOPLE}|observations?|real changes?|missing values?|rows)\\b`,
].map((pattern) => new RegExp(pattern, "gi"));

/** A command that Stata echoes, or its degrees of freedom, which have a minimum and a maximum. */
const STATA_NOISE = /^(\. |> {2})|\bDF: |^ {40,}max +=/;
const REDACTED_WITH_SHARE = /(?:redacted\]?|[<≤]=? ?\d) ?\( ?[\d.]*[1-9][\d.]* ?%\)/i;
const EXTREME =
  /(?:\b|_)(?:min|max|minimum|maximum|oldest|youngest)(?:\.|[a-z_ ]{1,25}?)?"? *(?:[=:]|\bis\b|\bwas\b) *"?-?\d|^\s*(?:min|max) +-?\d|\brange[:,]? \(?\d[\d.]* ?(?:-|–|to) ?\d/i;

export function* checkLine(text: string, line: number | undefined): Generator<Breach> {
  if (!/\d/.test(text) || STATA_NOISE.test(text)) return;
  // By where each starts, as two patterns may find the same count.
  const counts = new Map<number, number>();
  for (const pattern of COUNTS) {
    for (const { 0: found, 1: count, index } of text.matchAll(pattern)) {
      const isMidpoint6 = /midpoint_?6/i.test(found) && numberOf(count!) % 3 === 0;
      const start = pattern === COUNTS[0] ? found.lastIndexOf(count!) : 0;
      if (!isMidpoint6) counts.set(index + start, numberOf(count!));
    }
  }
  for (const count of counts.values()) {
    const rule = ruleBrokenBy(count);
    if (rule) yield { rule, line };
  }
  if (REDACTED_WITH_SHARE.test(text)) yield { rule: "rate-reveals", line };
  if (EXTREME.test(text)) yield { rule: "extremes", line };
}
