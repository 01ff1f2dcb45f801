import { rangeOf, type SourceRange, type YamlNode } from "../../common/yaml/nodes.ts";

/** What a diagnostic points to. */
export type Place = SourceRange | YamlNode;

export interface SourceLocation {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** How many characters of the line are at fault. */
  readonly length: number;
  /** The line's text. */
  readonly excerpt: string;
}

export interface Diagnostic extends SourceLocation {
  /**
   * An error cannot be run. A warning runs here, but OpenSAFELY's tools would refuse it.
   * A note is accepted by both, and is probably not what was meant.
   */
  readonly severity: "error" | "warning" | "note";
  readonly message: string;
  readonly remedy: string;
  readonly related?: SourceLocation & { readonly message: string };
}

interface Related {
  readonly range: Place;
  readonly message: string;
}

export const FILE_START: SourceRange = { start: 0, end: 0 };

/** Gathers the problems of one file, so that all are reported at once. */
export class Diagnostics {
  readonly #found: Diagnostic[] = [];
  #lineStarts: number[] | undefined;

  constructor(
    readonly file: string,
    readonly text: string,
  ) {}

  error(place: Place, message: string, remedy: string, related?: Related): void {
    this.#add("error", place, message, remedy, related);
  }

  warning(place: Place, message: string, remedy: string, related?: Related): void {
    this.#add("warning", place, message, remedy, related);
  }

  note(place: Place, message: string, remedy: string, related?: Related): void {
    this.#add("note", place, message, remedy, related);
  }

  get hasErrors(): boolean {
    return this.#found.some(({ severity }) => severity === "error");
  }

  inFileOrder(): Diagnostic[] {
    return this.#found.toSorted((a, b) => a.line - b.line || a.column - b.column);
  }

  #add(severity: Diagnostic["severity"], place: Place, message: string, remedy: string, related?: Related) {
    this.#found.push({
      severity,
      message,
      remedy,
      ...this.#locate(place),
      ...(related && { related: { message: related.message, ...this.#locate(related.range) } }),
    });
  }

  #locate(place: Place): SourceLocation {
    const { start, end } = "range" in place ? rangeOf(place) : place;
    this.#lineStarts ??= [0, ...Array.from(this.text.matchAll(/\r\n?|\n/g), (at) => at.index + at[0].length)];
    const starts = this.#lineStarts;
    let [low, high] = [0, starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle]! <= start) low = middle;
      else high = middle - 1;
    }
    const excerpt = this.text.slice(starts[low], starts[low + 1]).trimEnd();
    const offset = start - starts[low]!;
    const length = Math.max(1, Math.min(end - start, excerpt.length - offset));
    return { file: this.file, line: low + 1, column: offset + 1, length, excerpt };
  }
}
