// Comparisons with a value that the variable never has.
import { didYouMean } from "../../../common/nearest.ts";
import { categoriesOf, conditionsIn } from "../study/categorisation.ts";
import { foldText, parseNumber, typeInConditions } from "../study/conditions.ts";
import { allParts, showExpression } from "../study/expressions.ts";
import type { Unplaced } from "../study/findings.ts";
import { listOf } from "../study/mistake.ts";
import type { Literal, Study, Variable } from "../study/model.ts";

const upTo = (last: number): number[] => Array.from({ length: last }, (_, at) => at + 1);

/** By `returning`, or else by function. Each variable may also be absent. */
const KNOWN_VALUES: ReadonlyMap<string, readonly Literal[]> = new Map<string, readonly Literal[]>([
  ["sex", ["F", "M", "I", "U"]],
  ["group_6", upTo(5)],
  ["group_16", upTo(16)],
  ["rural_urban_classification", [...upTo(8), -1]],
  ["comparator", ["~", "=", ">=", ">", "<", "<="]],
  [
    "nuts1_region_name",
    [
      "North East",
      "North West",
      "Yorkshire and The Humber",
      "East Midlands",
      "West Midlands",
      "East",
      "London",
      "South East",
      "South West",
    ],
  ],
]);

export function impossibleCategories({ query }: Variable, { variables }: Study): Unplaced[] {
  const parts = conditionsIn(query).flatMap(allParts);
  return parts.flatMap((part) => {
    if (part.kind !== "comparison" || (part.operator !== "=" && part.operator !== "!=")) return [];
    const [named, literal] =
      part.left.kind === "variable" ? [part.left, part.right] : [part.right, part.left];
    if (named.kind !== "variable" || (literal.kind !== "text" && literal.kind !== "number")) return [];
    const variable = variables.get(named.name)!;
    const outcome = `"${showExpression(part)}" is ${part.operator === "=" ? "never" : "always"} true`;
    return (
      paddedDiagnosis(variable, literal.value, outcome) ??
      unknownValue(variable, literal.value, outcome) ??
      []
    );
  });
}

function paddedDiagnosis({ query }: Variable, value: Literal, outcome: string): Unplaced | undefined {
  const isDiagnosis = query.kind === "records" && query.returning === "primary_diagnosis";
  if (!isDiagnosis || !/^[A-Z]\d\d$/i.test(String(value))) return undefined;
  return {
    kind: "doubt",
    code: "icd10-three-characters",
    message: `${outcome}, because hospital data pad a three-character ICD-10 code with X.`,
    remedy: `Compare with '${value}X', or use with_these_primary_diagnoses, which matches every code that starts with ${value}.`,
  };
}

function unknownValue(variable: Variable, value: Literal, outcome: string): Unplaced | undefined {
  const known = possibleValues(variable);
  if (!known) return undefined;
  const asText = typeof value === "string" && typeInConditions(variable).type === "str";
  const form = (each: Literal): Literal => (asText ? foldText(String(each)) : parseNumber(String(each)));
  const sought = form(value);
  // Text that is compared with a number but is not one has a finding of its own.
  if (Number.isNaN(sought) || known.some((each) => form(each) === sought)) return undefined;
  const texts = known.filter((each) => each !== "").map(String);
  return {
    kind: "doubt",
    code: "impossible-category",
    message: `${outcome}, because "${variable.name}" can only be ${listOf(texts)}${known.includes("") ? ", or absent" : ""}.`,
    remedy: `Compare it with one of those.${asText ? didYouMean(value, texts) : ""}`,
  };
}

/** Undefined if they are not known. Empty text stands for an absent value, which as a number is 0. */
function possibleValues(variable: Variable): readonly Literal[] | undefined {
  const { type, query } = variable;
  if (type === "bool") return [0, 1];
  if (type === "date") return undefined;
  if (query.kind === "categorisation") return categoriesOf(variable);
  if (query.kind !== "records" && query.kind !== "linked") return undefined;
  let present = KNOWN_VALUES.get(query.returning ?? "");
  if (query.kind === "records") {
    const { codelist, returning } = query;
    const listed =
      returning === "category" ? codelist?.categories : returning === "code" ? codelist?.codes : undefined;
    present ??= KNOWN_VALUES.get(query.function) ?? categoriesOf(variable) ?? listed;
  }
  return present && [...present, ""];
}
