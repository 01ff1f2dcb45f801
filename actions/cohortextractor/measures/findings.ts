// Findings about a definition's measures, each given once for all its extracts.

import type { Finding } from "../../../common/findings.ts";
import { actionSettings } from "../../runtime/settings.ts";
import { impliesFlag } from "../checks/implication.ts";
import { returningOf } from "../columns.ts";
import type { Unplaced } from "../study/findings.ts";
import { listOf } from "../study/mistake.ts";
import type { Study } from "../study/model.ts";
import { type Measure, measureFinding } from "./measure.ts";

/** What was seen in one extract. It is plain data, so that a worker thread can return it. */
export interface Observations {
  readonly path: string;
  readonly date: string;
  /** About how the file was saved. */
  readonly quirks: readonly Finding[];
  /** By measure's id: the largest count that was hidden to protect smaller ones. */
  readonly hiddenLarge: ReadonlyMap<string, number>;
  /** The ids of the measures that count patients who are not in their denominator. */
  readonly withOutsiders: readonly string[];
  /** The numerators and denominators that have blanks, in a CSV file. */
  readonly blankAmounts: readonly string[];
  /** The grouping columns whose blanks leave patients out. */
  readonly droppedBlanks: readonly string[];
  /** The grouping columns that have two values which look the same. */
  readonly lookAlikes: readonly string[];
}

const MOST_DATES_SHOWN = 3;

export function findingsInMeasures(
  extracts: readonly Observations[],
  measures: readonly Measure[],
  study: Study | undefined,
): Finding[] {
  const byColumn = (
    key: "blankAmounts" | "lookAlikes",
    describe: (column: string, path: string) => Unplaced,
  ): Finding[] =>
    [...new Set(extracts.flatMap((extract) => extract[key]))].flatMap((column) => {
      const users = measures.filter(({ numerator, denominator, groupBy }) =>
        (key === "blankAmounts" ? [numerator, denominator] : groupBy).includes(column),
      );
      return about(users, describe(column, extracts.find((extract) => extract[key].includes(column))!.path));
    });
  const quirks = extracts.flatMap((extract) => extract.quirks);
  return [
    ...quirks.filter((quirk) => quirks.find(({ code }) => code === quirk.code) === quirk),
    ...byColumn("blankAmounts", (column, path) => ({
      kind: "server",
      code: "blank-in-measure",
      message: `adds up "${column}", which has blanks in ${path}. They count as nothing here, but OpenSAFELY's own tool fails on them.`,
      remedy: "Fill them with 0 in the action that writes the file.",
    })),
    ...droppedBlanks(extracts, measures, study),
    ...byColumn("lookAlikes", (column, path) => ({
      kind: "doubt",
      code: "look-alike-groups",
      message: `splits a group: in ${path}, column "${column}" has values that differ only in spaces, a final .0, or how an accent is stored.`,
      remedy: "To count them together, spell them the same.",
    })),
    ...outsiders(extracts, measures, study),
    ...hiddenLargeCounts(extracts, measures),
  ];
}

/** One finding, at the first of the measures. */
function about([first, ...others]: readonly Measure[], finding: Unplaced): Finding[] {
  if (!first) return [];
  const also = others.length > 0 ? ` The same goes for ${listOf(others.map(({ id }) => id))}.` : "";
  return [measureFinding(first, { ...finding, message: finding.message + also })];
}

function droppedBlanks(
  extracts: readonly Observations[],
  measures: readonly Measure[],
  study: Study | undefined,
): Finding[] {
  const dropped = new Set(extracts.flatMap((extract) => extract.droppedBlanks));
  // A breakdown by an event's code is meant to leave out the patients who had no event.
  const isLoss = (column: string): boolean => {
    const variable = study?.variables.get(column);
    return dropped.has(column) && !(variable && returningOf(variable) === "code");
  };
  const found = measures.filter(({ groupBy }) => groupBy.some(isLoss));
  return about(found, {
    kind: "doubt",
    code: "blank-group-left-out",
    message: `leaves out patients with no "${found[0]?.groupBy.find(isLoss)}", as OpenSAFELY's tool does for feather and Stata extracts.`,
    remedy: "To count them, give them a category of their own, or extract as CSV.",
  });
}

function outsiders(
  extracts: readonly Observations[],
  measures: readonly Measure[],
  study: Study | undefined,
): Finding[] {
  const ids = new Set(extracts.flatMap(({ withOutsiders }) => withOutsiders));
  // Declared dummy data ignores conditions, so it has outsiders even where real data can have none.
  const isPossible = (measure: Measure): boolean =>
    actionSettings().realData ||
    !study ||
    !impliesFlag(study, [measure.numerator, "population"], measure.denominator);
  const found = measures.filter((measure) => ids.has(measure.id) && isPossible(measure));
  return about(found, {
    kind: "doubt",
    code: "numerator-outside-denominator",
    message: `counts patients outside its denominator: some with "${found[0]?.numerator}" have no "${found[0]?.denominator}".`,
    remedy: "If that is not meant, make the numerator depend on the denominator.",
  });
}

function hiddenLargeCounts(extracts: readonly Observations[], measures: readonly Measure[]): Finding[] {
  const found = measures.filter(({ id }) => extracts.some(({ hiddenLarge }) => hiddenLarge.has(id)));
  if (!found[0]) return [];
  const { id } = found[0];
  const affected = extracts.filter(({ hiddenLarge }) => hiddenLarge.has(id));
  const more = affected.length - MOST_DATES_SHOWN;
  const dates =
    listOf(affected.slice(0, MOST_DATES_SHOWN).map(({ date }) => date)) +
    (more > 0 ? ` and ${more} more` : "");
  const largest = Math.max(...affected.map(({ hiddenLarge }) => hiddenLarge.get(id)!));
  // A hidden count of real patients must stay hidden.
  const size = actionSettings().realData ? "above 5" : `as large as ${largest}`;
  return about(found, {
    kind: "note",
    code: "suppression-hides-large-count",
    message:
      `has a count ${size} blanked, on ${dates}. The small counts of its column total 5 or less, and could be ` +
      "worked out by subtraction, so the next smallest is hidden with them.",
    remedy: "To keep it, merge the small groups into another, or leave them out of the population.",
  });
}
