// Reads YAML for a validator: every node keeps its place, and aliases and merge keys are resolved in place.
import {
  type Alias,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Pair,
  type ParsedNode,
  type Range,
  Scalar,
  type YAMLMap,
} from "yaml";
import {
  isEmpty,
  rangeOf,
  type SourceRange,
  UnreadableYaml,
  YAML_LIMITS,
  type YamlEntry,
  type YamlNode,
  type YamlProblem,
  type YamlScalar,
} from "./nodes.ts";
import { invisibleCharacter, type ParsedYaml, parseSyntax } from "./syntax.ts";

/** There is no root if a problem stopped the reading. */
export function readYaml(text: string): { root?: YamlNode; problems: readonly YamlProblem[] } {
  const problems: YamlProblem[] = [];
  try {
    const parsed = parseSyntax(text);
    const resolver = new Resolver(parsed, problems);
    const [root, ...others] = parsed.documents.map(({ contents }) => resolver.resolve(contents, 0));
    const second = others.find((node) => !isEmpty(node));
    if (!second) return { root, problems };
    problems.push({
      range: rangeOf(second),
      message: "a second YAML document starts here",
      remedy: 'remove the "---" line',
    });
  } catch (error) {
    if (!(error instanceof UnreadableYaml)) throw error;
    problems.push(error.problem);
  }
  return { problems };
}

/** What a node amounts to once its aliases are written out. */
interface Anchored {
  readonly node: YamlNode;
  readonly values: number;
  readonly characters: number;
  readonly height: number;
}

/** The package's own resolution searches the whole document for each alias, and does not say where a fault is. */
class Resolver {
  readonly #anchors = new Map<string, Anchored>();
  #values = 0;
  #characters = 0;
  #deepest = 0;
  /** An empty value has no place of its own, so it takes that of the scalar before it. */
  #lastRange: Range = [0, 0, 0];

  constructor(
    private readonly parsed: ParsedYaml,
    private readonly problems: YamlProblem[],
  ) {}

  resolve(node: ParsedNode | null, depth: number): YamlNode {
    if (node === null) return scalarAt(this.#lastRange, null);
    if (isAlias(node)) return this.#follow(node, depth);

    const values = this.#values++;
    const characters = this.#characters;
    const deepest = this.#deepest;
    this.#deepest = depth;
    if (isScalar(node)) this.#placeScalar(node);
    else node.range = this.#inFile(node.range[0], node.range[0] + 1);
    const resolved = node as YamlNode;
    if (isMap(node)) Object.assign(node, { items: this.#entries(node, depth + 1) });
    if (isSeq(node)) Object.assign(node, { items: node.items.map((item) => this.resolve(item, depth + 1)) });
    if (node.anchor) {
      this.#anchors.set(node.anchor, {
        node: resolved,
        values: this.#values - values,
        characters: this.#characters - characters,
        height: this.#deepest - depth,
      });
    }
    this.#deepest = Math.max(deepest, this.#deepest);
    return resolved;
  }

  #follow({ source: name, range: [start, end] }: Alias.Parsed, depth: number): YamlNode {
    const range = this.#inFile(start, end);
    const anchored = this.#anchors.get(name);
    if (!anchored) {
      const pattern = scalarAt(range, `*${name}`);
      this.#report(
        pattern,
        `*${name} refers to no earlier &${name}`,
        "if it is a file pattern, put it in quotes",
      );
      return pattern;
    }
    this.#values += anchored.values;
    this.#characters += anchored.characters;
    this.#deepest = Math.max(this.#deepest, depth + anchored.height);
    const { values, characters, nesting } = YAML_LIMITS;
    if (this.#values > values || this.#characters > characters || this.#deepest > nesting) {
      throw new UnreadableYaml({
        range: rangeOf({ range }),
        message: "the aliases in this file expand past the limit",
        remedy: "do not nest aliases within aliases",
      });
    }
    return anchored.node;
  }

  /** Narrows the scalar's range to its words, without the quotation marks or the line that has `>` or `|`. */
  #placeScalar(node: Scalar.Parsed): void {
    const [start, end] = node.range;
    const written = this.parsed.source.slice(start, end);
    const invisible = invisibleCharacter(written, this.parsed.originalOffset(start));
    if (invisible) throw new UnreadableYaml(invisible);
    this.#characters += node.source.length;
    if (node.type === Scalar.QUOTE_DOUBLE || node.type === Scalar.QUOTE_SINGLE) {
      this.#lastRange = this.#inFile(start + 1, end - 1);
    } else if (node.source !== "") {
      const header = node.type === Scalar.PLAIN ? 0 : /^.*\s*/.exec(written)![0].length;
      this.#lastRange = this.#inFile(start + header, end);
    }
    node.range = this.#lastRange;
  }

  #entries(map: YAMLMap.Parsed, depth: number): YamlEntry[] {
    const own = new Map<string, YamlEntry>();
    let merged: YamlNode[] = [];
    for (const pair of map.items) {
      const key = this.resolve(pair.key, depth);
      const value = this.resolve(pair.value, depth);
      if (!isScalar(key)) {
        this.#report(key, "a key must be a plain name", "remove the brackets, or put it in quotes");
      } else if (key.source === "<<") {
        merged = merged.concat(isSeq(value) ? value.items : [value]);
      } else if (own.has(key.source)) {
        const first = rangeOf(own.get(key.source)!.key);
        this.#report(key, `duplicate key "${key.source}"`, "rename or remove one of them", first);
      } else {
        own.set(key.source, new Pair(key, value) as YamlEntry);
      }
    }
    return [...(merged.length === 0 ? own : new Map([...this.#mergedEntries(merged), ...own])).values()];
  }

  #mergedEntries(sources: readonly YamlNode[]): Map<string, YamlEntry> {
    const entries = new Map<string, YamlEntry>();
    for (const source of sources) {
      if (!isMap(source)) {
        this.#report(source, '"<<" can only merge keys and values', "refer to a section, as in <<: *name");
        continue;
      }
      for (const entry of source.items)
        if (!entries.has(entry.key.source)) entries.set(entry.key.source, entry);
    }
    return entries;
  }

  #inFile(start: number, end: number): Range {
    const endInFile = this.parsed.originalOffset(end);
    return [this.parsed.originalOffset(start), endInFile, endInFile];
  }

  #report(node: YamlNode, message: string, remedy: string, firstGiven?: SourceRange): void {
    const related = firstGiven && { range: firstGiven, message: "first given here" };
    this.problems.push({ range: rangeOf(node), message, remedy, related });
  }
}

function scalarAt(range: Range, text: string | null): YamlScalar {
  return Object.assign(new Scalar(text), { range, source: text ?? "" });
}
