// Doubts about the fixed values that a definition compares its series with.
import { didYouMean } from "../../../common/nearest.ts";
import { possibleValues } from "../../query/fields.ts";
import type { QueryNode, Scalar, Series } from "../../query/model.ts";
import { listed, type Slip, type Subject } from "./check.ts";

/** Tables of hospital records. Those of death certificates do not pad their codes. */
const PADDED_TABLES = new Set(["apcs", "opa_diag"]);

interface Match {
  readonly series: Series;
  readonly values: readonly Scalar[];
}

/** The series and the fixed values, if the node tests the one for equality with the others. */
function exactMatch(node: QueryNode): Match | undefined {
  if (node.kind === "isIn") return { series: node.source, values: node.values };
  if (node.kind === "lookup") return { series: node.source, values: node.keys };
  if (node.kind !== "call" || (node.operator !== "eq" && node.operator !== "ne")) return undefined;
  const [series, other] = node.args as [Series, Series];
  return other.kind === "value" && other.value !== null ? { series, values: [other.value] } : undefined;
}

const quoted = (values: readonly Scalar[]): string[] => values.map((value) => JSON.stringify(value));

const nameOf = (series: Series): string => (series.kind === "column" ? series.name : "this series");

function suggestion(value: Scalar, possible: readonly Scalar[]): string {
  if (typeof value !== "string" || value === "") return "";
  const words = possible.map(String);
  const longer = words.filter((word) => word.toLowerCase().startsWith(value.toLowerCase()));
  if (longer.length === 1) return ` Did you mean "${longer[0]}"?`;
  // Any two short words are a few edits apart.
  return value.length > 3 ? didYouMean(value, words) : "";
}

export function* impossibleCategories({ nodes }: Subject): Iterable<Slip> {
  const known = new Map<string, Scalar[] | undefined>();
  for (const node of nodes) {
    const { series, values } = exactMatch(node) ?? {};
    if (!series || !values || series.kind === "value" || series.type === "bool") continue;
    if (!known.has(series.id)) known.set(series.id, possibleValues(series));
    const possible = known.get(series.id);
    if (!possible) continue;
    const lookup = new Set(possible);
    const impossible = values.filter((value) => !lookup.has(value));
    // A mapping or list that covers every category may well be meant for other series too.
    const coversAll = values.length - impossible.length === possible.length;
    if (impossible.length === 0 || coversAll) continue;
    yield {
      kind: "doubt",
      code: "impossible-category",
      node,
      message: `${listed(quoted(impossible))} cannot occur in ${nameOf(series)}, whose values are ${listed(quoted(possible), 10)}.`,
      remedy: `Write the category exactly as it is listed.${suggestion(impossible[0]!, possible)}`,
    };
  }
}

export function* unpaddedDiagnoses({ nodes }: Subject): Iterable<Slip> {
  for (const node of nodes) {
    const { series, values = [] } = exactMatch(node) ?? {};
    if (series?.kind !== "column" || series.type !== "ICD10Code") continue;
    if (!PADDED_TABLES.has(series.source.schema.name)) continue;
    // A list often has a heading, such as I50, beside the codes beneath it, and then nothing is missed.
    const codes = values.map(String);
    const headings = new Set(codes.filter((code) => code.length > 3).map((code) => code.slice(0, 3)));
    const bare = codes.filter((code) => code.length === 3 && !headings.has(code));
    if (bare.length === 0) continue;
    yield {
      kind: "doubt",
      code: "icd10-three-characters",
      node,
      message: `An exact match on ${listed(bare)} finds no one, since hospital records pad a three-character ICD-10 code with X, or have a fourth digit.`,
      remedy: `Add ${bare[0]}X, or the four-character codes beneath ${bare[0]}, to the list. apcs.all_diagnoses.contains_any_of() matches the start of a code.`,
    };
  }
}

/** Python reads `a == True & b` as `a == (True & b)`, which breaks no type rule. */
export function* missingBrackets({ nodes }: Subject): Iterable<Slip> {
  const joinsLiteral = (series: Series) =>
    series.kind === "call" &&
    (series.operator === "and" || series.operator === "or") &&
    series.args.some(({ kind }) => kind === "value");
  for (const node of nodes) {
    if (node.kind !== "call" || !["eq", "ne"].includes(node.operator) || !joinsLiteral(node.args[1]!))
      continue;
    yield {
      kind: "doubt",
      code: "missing-brackets",
      node,
      message: "Python applies & and | before a comparison, so `a == True & b` means `a == (True & b)`.",
      remedy: "Put the comparison in brackets: (a == True) & b.",
    };
  }
}
