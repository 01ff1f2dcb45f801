// A short cut through the YAML that large, generated studies are written in. It gives the tree that `parseYaml`
// would, or declines. It reports nothing: whatever is unusual or wrong is left to the full parser.
import { plainKind, type YamlEntry, type YamlMap, type YamlNode, type YamlScalar } from "./yaml-tree.ts";

const DEEPEST = 8;
const END = -1;

/** Such as a tab, a carriage return, or a character that cannot be seen. */
const UNUSUAL_CHARACTER = /[^\n -~\xa1-\u04ff\u2010-\u2027]/;
const INDENTATION = / */y;
const KEY = /\w[\w./-]{0,500}:(?=[ \n])/y;
const PLAIN_START = /[\w./]/y;
const QUOTED = /"[^"\\\n]+"|'[^'\n]+'/y;
const NAME = /\w[\w./-]*/y;

class Declined extends Error {}

export function readSimpleYaml(text: string): YamlMap | undefined {
  if (UNUSUAL_CHARACTER.test(text)) return undefined;
  try {
    return new Reader(text).document();
  } catch (error) {
    if (error instanceof Declined) return undefined;
    throw error;
  }
}

/** Each value is read to the end of its last line, and on to the next thing written. */
class Reader {
  #at = 0;
  /** Of the line that it has come to, or END. */
  #indent = 0;

  constructor(private readonly text: string) {}

  document(): YamlMap {
    this.#skipToContent();
    if (this.#indent !== 0) throw new Declined();
    return this.#map(0);
  }

  #map(depth: number): YamlMap {
    const start = this.#at;
    const indent = this.#indent;
    const entries = new Map<string, YamlEntry>();
    while (this.#indent === indent) {
      const key = this.#plain(this.#at, this.#take(KEY) - 1);
      if (entries.has(key.text)) throw new Declined();
      entries.set(key.text, { key, value: this.#valueOf(key, indent, depth) });
    }
    if (this.#indent > indent) throw new Declined();
    return { kind: "map", entries, start, end: start + 1 };
  }

  #valueOf(key: YamlScalar, indent: number, depth: number): YamlNode {
    this.#take(INDENTATION);
    const first = this.text[this.#at];
    if (first === ">") return this.#folded(indent);
    if (first !== "\n" && first !== "#") return this.#inline(indent);
    this.#skipToContent();
    if (this.#indent >= indent && this.text.startsWith("- ", this.#at)) return this.#blockList();
    if (this.#indent <= indent) return { kind: "null", text: "", start: key.start, end: key.end };
    if (depth === DEEPEST) throw new Declined();
    return this.#sees(KEY) ? this.#map(depth + 1) : this.#inline(indent);
  }

  #blockList(): YamlNode {
    const start = this.#at;
    const indent = this.#indent;
    const items: YamlNode[] = [];
    while (this.#indent === indent && this.text.startsWith("- ", this.#at)) {
      this.#at++;
      this.#take(INDENTATION);
      items.push(this.#inline(indent));
    }
    return { kind: "list", items, start, end: start + 1 };
  }

  /** `indent` is that of the key or dash to which the value belongs. */
  #inline(indent: number): YamlNode {
    if (this.#sees(PLAIN_START)) return this.#plainLines(indent);
    const node = this.text[this.#at] === "[" ? this.#bracketedList() : this.#quoted();
    const end = this.#at;
    this.#take(INDENTATION);
    const next = this.text[this.#at] ?? "\n";
    if (next !== "\n" && (next !== "#" || this.#at === end)) throw new Declined();
    this.#skipToContent();
    return node;
  }

  #quoted(): YamlScalar {
    const start = this.#at + 1;
    const end = this.#take(QUOTED) - 1;
    return { kind: "string", text: this.text.slice(start, end), start, end };
  }

  #bracketedList(): YamlNode {
    const start = this.#at++;
    const items: YamlNode[] = [];
    while (this.text[this.#take(INDENTATION)] !== "]") {
      items.push(this.#sees(NAME) ? this.#plain(this.#at, this.#take(NAME)) : this.#quoted());
      const next = this.text[this.#take(INDENTATION)];
      if (next === ",") this.#at++;
      else if (next !== "]") throw new Declined();
    }
    this.#at++;
    return { kind: "list", items, start, end: start + 1 };
  }

  #plainLines(indent: number): YamlScalar {
    const start = this.#at;
    for (let text = ""; ; text += " ") {
      const lineEnd = this.#lineEnd();
      const line = this.text.slice(this.#at, lineEnd);
      const comment = line.indexOf(" #");
      const words = (comment < 0 ? line : line.slice(0, comment)).trimEnd();
      if (words.includes(": ") || words.endsWith(":")) throw new Declined();
      text += words;
      const end = this.#at + words.length;
      this.#at = lineEnd;
      this.#skipToContent();
      if (this.#indent <= indent) return { kind: plainKind(text), text, start, end };
      if (comment >= 0 || this.#at - this.#indent !== lineEnd + 1) throw new Declined();
    }
  }

  /** After ">", where the lines are evenly indented and none between them is blank. */
  #folded(outerIndent: number): YamlScalar {
    const header = this.text.slice(this.#at, this.#lineEnd()).trimEnd();
    const firstLine = this.#lineEnd() + 1;
    this.#at = firstLine;
    const start = this.#take(INDENTATION);
    const margin = this.text.slice(firstLine, start);
    if ((header !== ">" && header !== ">-") || margin.length <= outerIndent) throw new Declined();
    const lines: string[] = [];
    for (this.#at = firstLine; this.text.startsWith(margin, this.#at); this.#at = this.#lineEnd() + 1) {
      const line = this.text.slice(this.#at + margin.length, this.#lineEnd());
      if (line === "" || line[0] === " ") throw new Declined();
      lines.push(line);
    }
    while (this.text[this.#at] === "\n") this.#at++;
    const end = this.#at;
    const next = this.text[this.#take(INDENTATION)] ?? "\n";
    if (this.text.startsWith(margin, end) || (next === "\n" && this.#at > end)) throw new Declined();
    this.#at = end;
    this.#skipToContent();
    if (this.#indent > outerIndent) throw new Declined();
    return { kind: "string", text: lines.join(" ") + (header === ">" ? "\n" : ""), start, end };
  }

  #plain(start: number, end: number): YamlScalar {
    const text = this.text.slice(start, end);
    return { kind: plainKind(text), text, start, end };
  }

  /** From the start or the end of a line, or from a comment. */
  #skipToContent(): void {
    while (this.#at < this.text.length) {
      const lineStart = this.#at;
      const first = this.text[this.#take(INDENTATION)];
      if (first === "\n") this.#at++;
      else if (first === "#" || first === undefined) this.#at = this.#lineEnd();
      else {
        this.#indent = this.#at - lineStart;
        return;
      }
    }
    this.#indent = END;
  }

  #lineEnd(): number {
    const end = this.text.indexOf("\n", this.#at);
    return end < 0 ? this.text.length : end;
  }

  #sees(pattern: RegExp): boolean {
    pattern.lastIndex = this.#at;
    return pattern.test(this.text);
  }

  /** Moves past a match, and gives the new position. */
  #take(pattern: RegExp): number {
    if (!this.#sees(pattern)) throw new Declined();
    this.#at = pattern.lastIndex;
    return this.#at;
  }
}
