// YAML as a tree that remembers where each value stands, with aliases and merge keys resolved.
import { EVENT_ID, type Event, getScalarValue, SCALAR_STYLE, type ScalarEvent } from "js-yaml";
import { type Diagnostics, FILE_START, type SourceRange } from "./diagnostics.ts";
import { LIMITS } from "./limits.ts";
import { parseYamlEvents } from "./yaml-events.ts";

export interface YamlScalar extends SourceRange {
  readonly kind: "string" | "int" | "float" | "bool" | "null";
  readonly text: string;
}
export interface YamlList extends SourceRange {
  readonly kind: "list";
  readonly items: readonly YamlNode[];
}
export interface YamlEntry {
  readonly key: YamlScalar;
  readonly value: YamlNode;
}
export interface YamlMap extends SourceRange {
  readonly kind: "map";
  readonly entries: ReadonlyMap<string, YamlEntry>;
}
export type YamlNode = YamlScalar | YamlList | YamlMap;

export function isScalar(node: YamlNode): node is YamlScalar {
  return node.kind !== "map" && node.kind !== "list";
}

export function parseYaml(diagnostics: Diagnostics): YamlNode | undefined {
  const parsed = parseYamlEvents(diagnostics);
  if (!parsed) return undefined;
  try {
    return new TreeBuilder(parsed.source, parsed.events, parsed.originalOffset, diagnostics).document();
  } catch (error) {
    if (error instanceof Abandoned) return undefined;
    throw error;
  }
}

class Abandoned extends Error {}

export function plainKind(text: string): YamlScalar["kind"] {
  if (text.length > "false".length && text[0]! > "9") return "string";
  if (/^(|~|null|Null|NULL)$/.test(text)) return "null";
  if (/^(true|True|TRUE|false|False|FALSE)$/.test(text)) return "bool";
  if (/^[-+]?(\d[\d_]*|0x[\da-fA-F]+|0o[0-7]+)$/.test(text)) return "int";
  if (/^[-+]?((\d[\d_]*\.?[\d_]*|\.\d+)([eE][-+]?\d+)?|\.(inf|Inf|INF|nan|NaN|NAN))$/.test(text))
    return "float";
  return "string";
}

/** What a node amounts to once its aliases are written out. */
interface Anchored {
  readonly node: YamlNode;
  readonly values: number;
  readonly characters: number;
  readonly height: number;
}

class TreeBuilder {
  readonly #anchors = new Map<string, Anchored>();
  #next = 0;
  #values = 0;
  #characters = 0;
  #deepest = 0;
  /** An empty value has no place of its own, so it takes that of what came before. */
  #lastRange = FILE_START;

  constructor(
    private readonly source: string,
    private readonly events: readonly Event[],
    private readonly originalOffset: (offset: number) => number,
    private readonly diagnostics: Diagnostics,
  ) {}

  document(): YamlNode {
    if (this.events.length === 0) return { kind: "null", text: "", ...FILE_START };
    this.#next = 1;
    const root = this.#node(0);
    if (this.#next + 2 < this.events.length) {
      this.#next += 2;
      const second = this.#node(0);
      if (second.kind !== "null")
        this.#abandon(second, "a second YAML document starts here", 'remove the "---" line');
    }
    return root;
  }

  #node(depth: number): YamlNode {
    const event = this.events[this.#next++]!;
    if (event.type === EVENT_ID.ALIAS) return this.#alias(event.anchorStart, event.anchorEnd, depth);
    if (event.type === EVENT_ID.DOCUMENT || event.type === EVENT_ID.POP)
      throw new Error("YAML events out of order");

    const values = this.#values++;
    const characters = this.#characters;
    const deepest = this.#deepest;
    this.#deepest = depth;
    const node =
      event.type === EVENT_ID.SCALAR
        ? this.#scalar(event)
        : this.#collection(event.type === EVENT_ID.MAPPING, this.#range(event.start, event.start + 1), depth);
    if (event.anchorStart >= 0) {
      this.#anchors.set(this.source.slice(event.anchorStart, event.anchorEnd), {
        node,
        values: this.#values - values,
        characters: this.#characters - characters,
        height: this.#deepest - depth,
      });
    }
    this.#deepest = Math.max(deepest, this.#deepest);
    return node;
  }

  #alias(start: number, end: number, depth: number): YamlNode {
    const [name, range] = [this.source.slice(start, end), this.#range(start - 1, end)];
    const anchored = this.#anchors.get(name);
    if (!anchored) {
      this.diagnostics.error(
        range,
        `*${name} refers to no earlier &${name}`,
        "if it is a file pattern, put it in quotes",
      );
      return { kind: "string", text: `*${name}`, ...range };
    }
    this.#values += anchored.values;
    this.#characters += anchored.characters;
    this.#deepest = Math.max(this.#deepest, depth + anchored.height);
    if (
      this.#values > LIMITS.values ||
      this.#characters > LIMITS.characters ||
      this.#deepest > LIMITS.nesting
    ) {
      this.#abandon(
        range,
        "the aliases in this file expand past the limit",
        "do not nest aliases within aliases",
      );
    }
    return anchored.node;
  }

  #scalar(event: ScalarEvent): YamlScalar {
    const text = getScalarValue(this.source, event);
    this.#characters += text.length;
    const tag = event.tagStart < 0 ? "" : this.source.slice(event.tagStart, event.tagEnd);
    const kind = event.style === SCALAR_STYLE.PLAIN && tag !== "!!str" ? plainKind(text) : "string";
    if (event.valueStart >= 0) {
      // A block scalar's range begins with its indentation.
      const indent = event.indent > 0 && this.source[event.valueStart] === " " ? event.indent : 0;
      this.#lastRange = this.#range(event.valueStart + indent, event.valueEnd);
    }
    return { kind, text, start: this.#lastRange.start, end: this.#lastRange.end };
  }

  #collection(isMap: boolean, { start, end }: SourceRange, depth: number): YamlNode {
    const items: YamlNode[] = [];
    while (this.events[this.#next]!.type !== EVENT_ID.POP) items.push(this.#node(depth + 1));
    this.#next++;
    return isMap
      ? { kind: "map", entries: this.#entries(items), start, end }
      : { kind: "list", items, start, end };
  }

  #entries(keysAndValues: readonly YamlNode[]): Map<string, YamlEntry> {
    const own = new Map<string, YamlEntry>();
    const merged: YamlNode[] = [];
    for (let i = 0; i < keysAndValues.length; i += 2) {
      const key = keysAndValues[i]!;
      const value = keysAndValues[i + 1]!;
      if (!isScalar(key)) {
        this.diagnostics.error(key, "a key must be a plain name", "remove the brackets, or put it in quotes");
      } else if (key.text === "<<") {
        merged.push(...(value.kind === "list" ? value.items : [value]));
      } else if (own.has(key.text)) {
        const related = { range: own.get(key.text)!.key, message: "first given here" };
        this.diagnostics.error(key, `duplicate key "${key.text}"`, "rename or remove one of them", related);
      } else {
        own.set(key.text, { key, value });
      }
    }
    return merged.length === 0 ? own : new Map([...this.#mergedEntries(merged), ...own]);
  }

  #mergedEntries(sources: readonly YamlNode[]): Map<string, YamlEntry> {
    const entries = new Map<string, YamlEntry>();
    for (const source of sources) {
      if (source.kind !== "map") {
        this.diagnostics.error(
          source,
          '"<<" can only merge keys and values',
          "refer to a section, as in <<: *name",
        );
        continue;
      }
      for (const [name, entry] of source.entries) if (!entries.has(name)) entries.set(name, entry);
    }
    return entries;
  }

  #range(start: number, end: number): SourceRange {
    return { start: this.originalOffset(start), end: this.originalOffset(end) };
  }

  #abandon(range: SourceRange, message: string, remedy: string): never {
    this.diagnostics.error(range, message, remedy);
    throw new Abandoned();
  }
}
