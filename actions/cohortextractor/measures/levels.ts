// The distinct values of a grouping column. How they are kept and sorted is what pandas does for each format.

import { compareText } from "../../../common/text.ts";
import { visibleForm } from "../../tables/columns/look-alikes.ts";
import { textAt } from "../../tables/columns/vectors.ts";
import type { ColumnType, Vector } from "../../tables/types.ts";
import { categoryEncoder } from "../../tables/values/convert.ts";
import { renderText } from "../../tables/values/render.ts";
import type { Codes } from "./groups.ts";

/** The code of a blank cell. Other values have 1 and up. */
const BLANK = 0;

const IS_ASCII = /^[ -~]*$/;

export interface LevelRules {
  /** Whether patients with a blank form a group, or are left out. */
  readonly keepsBlank: boolean;
  /** Whether a measure grouped by this column also lists the combinations that no patient has. */
  readonly expands: boolean;
}

/** Numbers from 0 up to this are looked up in an array. */
const SMALL_NUMBERS = 1 << 13;

export class Levels {
  hasBlank = false;
  /** A value's code is its position here, plus 1. */
  #words: readonly string[] = [];
  readonly #numbers: number[] = [];
  #smallCodes: Int32Array | undefined;
  #order: readonly number[] | undefined;
  #labels: readonly string[] | undefined;
  readonly #otherCodes = new Map<number, number>();
  readonly #encodeText = categoryEncoder(undefined);

  constructor(
    private readonly type: ColumnType,
    readonly rules: LevelRules,
  ) {
    if (type.kind === "category") this.#words = type.categories ?? [];
  }

  /** The number of codes, the blank's included. */
  get size(): number {
    return 1 + this.#words.length + this.#numbers.length;
  }

  /** Whether some patients are in no group, because their cell is blank. */
  get dropsBlanks(): boolean {
    return this.hasBlank && !this.rules.keepsBlank;
  }

  /** Whether a reader would take two of its values for one, as with "East" and "East ", or 1 and 1.0. */
  get hasLookAlikes(): boolean {
    const forms = this.#words.map((word) => visibleForm(word).replace(/^(-?\d+)\.0+$/, "$1"));
    return new Set(forms).size < forms.length;
  }

  encode(vector: Vector): Codes {
    // A 64-bit column gives numbers until a batch needs bigints. From then on, all its values are kept as words.
    if (vector.kind !== "numbers" && this.#numbers.length > 0)
      this.#encodeWords({ kind: "numbers", values: Float64Array.from(this.#numbers.splice(0)) });
    const isExact = this.type.kind !== "timestamp" && this.#words.length === 0;
    const codes =
      vector.kind === "numbers" && isExact ? this.#encodeNumbers(vector.values) : this.#encodeWords(vector);
    return { values: codes, size: this.size };
  }

  /** A column that holds one number throughout. */
  encodeSame(value: number, length: number): Codes {
    const [code] = this.#encodeNumbers(Float64Array.of(value));
    return { values: new Int32Array(length).fill(code!), size: this.size };
  }

  /** The codes that form groups, in the order of their rows. Ask only once every patient has been read. */
  order(): readonly number[] {
    this.#order ??= this.#sorted();
    return this.#order;
  }

  /** How each code is written. */
  labels(): readonly string[] {
    this.#labels ??= this.#written();
    return this.#labels;
  }

  #sorted(): number[] {
    const { type } = this;
    const codes = Array.from({ length: this.size - 1 }, (_, index) => index + 1);
    const keys = type.kind === "int" && this.#words.length > 0 ? this.#words.map(BigInt) : this.#numbers;
    if (keys.length > 0) codes.sort((a, b) => (keys[a - 1]! < keys[b - 1]! ? -1 : 1));
    else if (type.kind !== "category" || !type.categories) {
      // UTF-8 sorts by code point, as Python does. JavaScript's strings do not.
      const bytes = this.#words.map((word) =>
        IS_ASCII.test(word) ? word : Buffer.from(word).toString("latin1"),
      );
      codes.sort((a, b) => compareText(bytes[a - 1]!, bytes[b - 1]!));
    }
    return this.hasBlank && this.rules.keepsBlank ? [BLANK, ...codes] : codes;
  }

  #written(): string[] {
    const asFloats = this.type.kind === "int" && this.hasBlank;
    const values = Float64Array.from(this.#numbers);
    const text = renderText({ kind: "numbers", values }, this.type, "True/False");
    const labels = [...this.#words, ...this.#numbers.map((_, row) => textAt(text, row)!)];
    return ["", ...(asFloats ? labels.map((label) => `${label}.0`) : labels)];
  }

  #encodeWords(vector: Vector): Int32Array {
    const { values, dictionary } = vector.kind === "codes" ? vector : this.#encodeText(vector, this.type);
    this.#words = dictionary;
    const codes = new Int32Array(values.length);
    let allBits = 0;
    for (let row = 0; row < codes.length; row++) {
      allBits |= values[row]!;
      codes[row] = values[row]! + 1;
    }
    this.hasBlank ||= allBits < 0;
    return codes;
  }

  #encodeNumbers(values: Float64Array): Int32Array {
    const codes = new Int32Array(values.length);
    this.#smallCodes ??= new Int32Array(SMALL_NUMBERS);
    const small = this.#smallCodes;
    for (let row = 0; row < codes.length; row++) {
      const value = values[row]!;
      const index = value & (SMALL_NUMBERS - 1);
      if (index === value) codes[row] = small[index] ||= this.#numbers.push(value);
      else if (Number.isNaN(value)) this.hasBlank = true;
      else {
        if (!this.#otherCodes.has(value)) this.#otherCodes.set(value, this.#numbers.push(value));
        codes[row] = this.#otherCodes.get(value)!;
      }
    }
    return codes;
  }
}
