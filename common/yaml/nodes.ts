// The `yaml` package's nodes as `readYaml` leaves them: each has a place, and no alias or merge key remains.
import { isScalar, type Pair, type Range, type Scalar, type YAMLMap, type YAMLSeq } from "yaml";

/** Offsets into the decoded text of a file. */
export interface SourceRange {
  readonly start: number;
  readonly end: number;
}

/** `source` is its text, whatever its type. A whole number's value is a bigint, which tells 1 from 1.0. */
export interface YamlScalar extends Scalar<string | bigint | number | boolean | null> {
  range: Range;
  source: string;
}

export interface YamlList extends YAMLSeq<YamlNode> {
  range: Range;
}

export interface YamlEntry extends Pair<YamlScalar, YamlNode> {
  value: YamlNode;
}

export interface YamlMap extends YAMLMap<YamlScalar, YamlNode> {
  range: Range;
  items: YamlEntry[];
}

export type YamlNode = YamlScalar | YamlList | YamlMap;

export interface YamlProblem {
  readonly range: SourceRange;
  readonly message: string;
  readonly remedy: string;
  readonly related?: { readonly range: SourceRange; readonly message: string };
}

/** Thrown at a problem after which the rest of the file cannot be read. */
export class UnreadableYaml extends Error {
  constructor(readonly problem: YamlProblem) {
    super(problem.message);
  }
}

/** Far above any real file. Past them, a file is refused before it can exhaust time or memory. */
export const YAML_LIMITS = {
  nesting: 64,
  /** Words, punctuation marks and spaces, each of which the parser holds in memory. */
  tokens: 8_000_000,
  /** Values in the file once every alias is written out. */
  values: 5_000_000,
  /** Characters of text, likewise. */
  characters: 200_000_000,
} as const;

export function rangeOf({ range: [start, end] }: { readonly range: Range }): SourceRange {
  return { start, end };
}

export function entryOf(map: YamlMap, key: string): YamlEntry | undefined {
  return map.items.find((entry) => entry.key.source === key);
}

export function isEmpty(node: YamlNode): boolean {
  return isScalar(node) && node.value === null;
}

/** The node's text, if it is text and not a number, a truth value or a collection. */
export function textOf(node: YamlNode): string | undefined {
  return isScalar(node) && typeof node.value === "string" ? node.value : undefined;
}
