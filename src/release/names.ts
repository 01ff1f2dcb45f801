// What the name of a column or a row says about its numbers. It is a guess, made from real released outputs.

const anyOf = (words: string): RegExp => new RegExp(`\\b(${words.trim().replace(/\s*\n\s*/g, "|")})\\b`);

const COUNT = anyOf(`
  n|counts?|cnt|freq|frequency|totals?|numerator|denominator|denom|population|obs|nobs|nevents?
  patients|people|persons|individuals|events|cases|controls|deaths|at risk|^num|^number`);
const RATE = anyOf(
  "rates?|ratios?|percent|percentage|perc|pct|prop|proportion|prevalence|incidence|coverage|per",
);
const STATISTIC = anyOf(`
  mean|median|average|avg|sd|std|se|variance|iqr|quartile|q|qu|quantile|percentile|p|pval|pvalue|z|t|df|chisq
  estimate|est|coef|beta|hr|irr|rr|^or|odds|ci|conf|lci|uci|lower|upper|ll|ul|statistic|aic|bic|smd|weight
  id|person ?(years|days|weeks|time)|pyears|pyrs|py|yearsatrisk|follow ?up|fup|length|duration|cost|iterations?`);
const EXTREME = anyOf("min|max|minimum|maximum|oldest|youngest|range");
const LABEL = anyOf(`
  age|years?|months?|weeks?|days?|date|time|tstart|tstop|tend|start|end|period|interval|term|wave|dose|quarter
  imd|quintile|decile|band|group|grp|category|cat|level|code|practice|stp|rank|order|index|row|model|stage|score
  variable|var|nlevels|version|seed|width|height|size|unnamed|unique`);
const TOTAL = /^(grand |row |column )?(totals?|overall|all|sum)( (n|patients|count))?$/;

export type Meaning = "count" | "rate" | "statistic" | "extreme" | "label" | "unknown";

/** "nEvents_2021" becomes "n events". */
function wordsOf(name: string): string {
  return name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .replace(/[^a-z]+/g, " ")
    .trim();
}

export function meaningOf(name: string): Meaning {
  const words = wordsOf(name);
  // The ends of a confidence interval, such as Stata's min95, describe no one.
  if (/(min|max)_?9\d/i.test(name)) return "statistic";
  const isExtreme = EXTREME.test(words) && !/\b(ci|conf|interquartile|iqr|squared|date range)\b/.test(words);
  // skimr calls the minimum and the maximum p0 and p100.
  if (isExtreme || /(^|[._])p(0|100)$/.test(name)) return "extreme";
  if (name.includes("%") || RATE.test(words)) return "rate";
  if (STATISTIC.test(words)) return "statistic";
  if (COUNT.test(words)) return "count";
  return LABEL.test(words) ? "label" : "unknown";
}

/** As in "n (%)", which heads cells such as "3 (1.2)". */
export function isCountWithShare(name: string): boolean {
  return /\b(n|no|count|number)\b.*%/i.test(name);
}

export function isTotal(name: string): boolean {
  return TOTAL.test(wordsOf(name));
}

/** A row such as "Mean age" or "25%" gives a statistic. One such as "HbA1c 6.5% or more" may still give a count. */
export function meaningOfRow(label: string): Meaning {
  const words = wordsOf(label);
  if (/^(n|count|obs|n obs)$/.test(words) || isCountWithShare(label)) return "count";
  if (/^(min|max|minimum|maximum)\b|\b(min|max|minimum|maximum|(?<!quartile )range)$/.test(words))
    return "extreme";
  const isStatistic =
    /\b(mean|median|average|sd|std|iqr|qu|quartile|percentile|percent|percentage|rate)\b/.test(words);
  return isStatistic || /^(\d+%|[pq]\d\d?)$/i.test(label) ? "statistic" : "unknown";
}
