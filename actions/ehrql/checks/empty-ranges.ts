// Finds a lower and an upper limit, on one series, that leave nothing between them.
import { inputs, lineage, terms } from "../../query/graph.ts";
import type { Interval, NodeOf, QueryNode, Series } from "../../query/model.ts";
import { addMonths, formatIsoDate, parseIsoDate, truncateDate } from "../../tables/values/dates.ts";
import type { Slip, Subject } from "./check.ts";

/** Where both ends of a period follow from one unknown date, it is tried with each of these. */
const SAMPLE_DAYS = ["2019-01-31", "2020-01-01", "2020-02-29", "2020-12-31", "2021-02-01", "2021-07-15"].map(
  parseIsoDate,
);

/** A series with more limits than this was made by a loop, and only its last few are compared. */
const MOST_LIMITS = 8;

/** A limit on a series, as a starting point and what is then done to it. */
interface Limit {
  readonly comparison: Series;
  readonly isStrict: boolean;
  readonly start: Series;
  readonly steps: readonly ((day: number) => number)[];
}

function dateStep({ operator, args: [, amount] }: NodeOf<"call">): ((day: number) => number) | undefined {
  if (operator === "firstOfYear") return (day) => truncateDate(day, "year");
  if (operator === "firstOfMonth") return (day) => truncateDate(day, "month");
  if (amount?.kind !== "value") return undefined;
  const count = Number(amount.value);
  if (operator === "addDays") return (day) => day + count;
  if (operator !== "addMonths" && operator !== "addYears") return undefined;
  return (day) => addMonths(day, operator === "addYears" ? 12 * count : count, "next-month");
}

function limitOf(comparison: NodeOf<"call">, series: Series): Limit {
  const steps: ((day: number) => number)[] = [];
  let start = series;
  while (start.kind === "call") {
    const step = dateStep(start);
    if (!step) break;
    steps.unshift(step);
    start = start.args[0]!;
  }
  return { comparison, isStrict: comparison.operator === "lt" || comparison.operator === "gt", start, steps };
}

/** A column is the same whichever of a chain of filters it was taken from. */
function identity(series: Series): string {
  return series.kind === "column" && series.domain
    ? `${series.source.schema.name}.${series.name}`
    : series.id;
}

/** The two limits in each circumstance that can be foreseen. There is none if they depend on different things. */
function examples(lower: Limit, upper: Limit, intervals: readonly Interval[]): [number, number][] {
  const both = (startOf: (start: Series) => number) =>
    [lower, upper].map(({ start, steps }) => steps.reduce((day, step) => step(day), startOf(start))) as [
      number,
      number,
    ];
  const kinds = [lower.start.kind, upper.start.kind];
  if (!kinds.every((kind) => kind === "value" || kind === "interval")) {
    const isShared = lower.start.type === "date" && identity(lower.start) === identity(upper.start);
    return isShared ? SAMPLE_DAYS.map((day) => both(() => day)) : [];
  }
  return (kinds.includes("interval") ? intervals : [[0, 0]]).map(([first, last]) =>
    both((start) => {
      if (start.kind === "interval") return start.edge === "start" ? first! : last!;
      return Number((start as NodeOf<"value">).value ?? Number.NaN);
    }),
  );
}

function describe(lower: Limit, upper: Limit, [low, high]: [number, number]): Omit<Slip, "node" | "kind"> {
  if (lower.start.type !== "date") {
    const [above, below] = [lower.isStrict ? "above" : "at least", upper.isStrict ? "below" : "at most"];
    return {
      code: "empty-range",
      message: `No number is both ${above} ${low} and ${below} ${high}.`,
      remedy: "Swap the limits, or join the comparisons with | in place of &.",
    };
  }
  const isFixed = lower.start.kind === "value" && upper.start.kind === "value";
  const dates = isFixed ? `, from ${formatIsoDate(low)} to ${formatIsoDate(high)},` : "";
  const gap = isFixed ? "" : `${low - high} ${low - high === 1 ? "day" : "days"} `;
  return {
    code: "reversed-period",
    message:
      low > high
        ? `This period${dates} ends ${gap}before it starts, so no date can be in it.`
        : `This period${dates} leaves out its ends and has no day between them, so no date can be in it.`,
    remedy: "Put the earlier date first, and check the sign of each duration.",
  };
}

function* conflicts(conditions: readonly Series[], intervals: readonly Interval[]): Iterable<Slip> {
  const limits = new Map<string, { lowers: Limit[]; uppers: Limit[] }>();
  const limitsOn = (series: Series) => {
    if (!limits.has(identity(series))) limits.set(identity(series), { lowers: [], uppers: [] });
    return limits.get(identity(series))!;
  };
  for (const condition of conditions) {
    if (condition.kind !== "call" || !["lt", "le", "gt", "ge"].includes(condition.operator)) continue;
    if (!["date", "int", "float"].includes(condition.args[0]!.type)) continue;
    const [lesser, greater] = condition.operator.startsWith("l")
      ? condition.args
      : condition.args.toReversed();
    if (lesser!.kind !== "value") limitsOn(lesser!).uppers.push(limitOf(condition, greater!));
    if (greater!.kind !== "value") limitsOn(greater!).lowers.push(limitOf(condition, lesser!));
  }
  for (const { lowers, uppers } of limits.values()) {
    for (const lower of lowers.slice(-MOST_LIMITS)) {
      for (const upper of uppers.slice(-MOST_LIMITS)) {
        const unit = lower.start.type === "float" ? Number.MIN_VALUE : 1;
        const needed = unit * (Number(lower.isStrict) + Number(upper.isStrict));
        const found = examples(lower, upper, intervals);
        if (found.length === 0 || !found.every(([low, high]) => high - low < needed)) continue;
        const node = conditions.findLast((each) => each === lower.comparison || each === upper.comparison)!;
        yield { kind: "doubt", node, ...describe(lower, upper, found[0]!) };
      }
    }
  }
}

const isAnd = (node: QueryNode): node is NodeOf<"call"> => node.kind === "call" && node.operator === "and";

export function* emptyRanges({ nodes, queries, intervals }: Subject): Iterable<Slip> {
  // Only whole nests of & and whole chains of filters are looked at, since each holds all of its parts.
  const isRows = ({ kind }: QueryNode) => kind === "filter" || kind === "sort";
  const outermost = new Map<string, QueryNode>(queries.flat().map((series) => [series.id, series]));
  for (const node of nodes) {
    if (isAnd(node) || isRows(node) || (node.kind === "column" && node.domain)) continue;
    const used = node.kind === "aggregate" || node.kind === "episodes" ? [node.source.domain!] : [];
    for (const input of [...inputs(node), ...used]) outermost.set(input.id, input);
  }
  for (const { domain } of queries.flat()) if (domain) outermost.set(domain.id, domain);
  for (const node of outermost.values()) {
    const conditions =
      node.kind === "filter" || node.kind === "sort" ? lineage(node).conditions : isAnd(node) ? [node] : [];
    yield* conflicts(
      conditions.flatMap((condition) => terms("and", condition)),
      intervals,
    );
  }
}
