// Chooses how to store a column, having seen all of it.

import { takeRows, vectorLength } from "../columns/vectors.ts";
import type { ColumnType, Field, TextVector, Vector, VectorOf } from "../types.ts";
import { renderText } from "../values/render.ts";
import { normaliser } from "../values/storable.ts";
import { unitsPerDay } from "../values/timestamps.ts";
import {
  EPOCH_DAYS,
  EXTENDED_MISSING,
  MILLISECONDS_PER_DAY,
  NUMERIC,
  type NumericStorage,
  type Storage,
  WIDEST_STRING,
} from "./storage.ts";

const DISPLAY: Readonly<Record<NumericStorage, string>> = {
  byte: "%8.0g",
  int: "%8.0g",
  long: "%12.0g",
  float: "%9.0g",
  double: "%10.0g",
};

export class ColumnSurvey {
  /** For a category, the type of its values. */
  readonly #type: ColumnType;
  #dictionaryValues: Vector | undefined;
  #largest = 0;
  #smallest = 0;
  #widest = 1;
  #hasBigints = false;
  /** The cells that are not blank, and their bytes, should the column be stored as strL. */
  filled = 0;
  textBytes = 0;

  constructor(readonly field: Field) {
    const { type } = field;
    if (type.kind !== "category") this.#type = type;
    else this.#type = type.labelled ? { kind: "int", bits: 32 } : (type.of ?? { kind: "string" });
  }

  /** Takes a normalised vector, and returns it with any category replaced by its value. */
  add(stored: Vector): Vector {
    const vector = stored.kind === "codes" ? takeRows(this.#valuesOf(stored), stored.values) : stored;
    if (vector.kind === "text") this.#measureText(vector);
    else if (vector.kind === "numbers") this.#measureNumbers(vector.values);
    else if (vector.kind === "bigints") {
      this.#hasBigints ||= this.#type.kind === "timestamp";
      this.#measureNumbers(Float64Array.from(vector.values, (value) => Number(value ?? 0)));
    }
    return vector;
  }

  get storage(): Storage {
    const type = this.#type;
    if (type.kind === "string") return this.#widest > WIDEST_STRING ? "strL" : this.#widest;
    if (type.kind === "bool") return "byte";
    if (type.kind !== "int") return type.kind === "float" && type.bits === 32 ? "float" : "double";
    // No Stata number holds all of an 18-digit code, so text does.
    if (Math.max(this.#largest, -this.#smallest) > Number.MAX_SAFE_INTEGER) return 20;
    const candidates = (["byte", "int", "long"] as const).slice(
      type.bits === 8 ? 0 : type.bits === 16 ? 1 : 2,
    );
    const fits = (storage: NumericStorage): boolean =>
      this.#largest < NUMERIC[storage].missing && -this.#smallest < 2 ** (8 * NUMERIC[storage].bytes - 1);
    return candidates.find(fits) ?? "double";
  }

  get format(): string {
    const { storage } = this;
    const asRead = this.field.stata?.numbers?.format;
    if (asRead && typeof storage !== "number") return asRead;
    if (this.#type.kind === "date" || this.#type.kind === "timestamp")
      return this.#hasBigints ? "%tc" : "%td";
    if (storage === "strL") return "%9s";
    return typeof storage === "number" ? `%${storage}s` : DISPLAY[storage];
  }

  /** What `add` returned, as the numbers or text to store. */
  cells(vector: Vector): Float64Array | TextVector {
    const [type, { storage, format }] = [this.#type, this];
    if (typeof storage === "number" || storage === "strL") return renderText(vector, type);
    if (vector.kind === "numbers") {
      if (type.kind !== "date" && type.kind !== "timestamp") return vector.values;
      const scale = format === "%tc" ? MILLISECONDS_PER_DAY : 1;
      return vector.values.map((days) => (days - EPOCH_DAYS) * scale);
    }
    const toNumber = (value: bigint): number =>
      type.kind === "timestamp"
        ? Number((value * BigInt(MILLISECONDS_PER_DAY)) / unitsPerDay(type.unit)) -
          EPOCH_DAYS * MILLISECONDS_PER_DAY
        : Number(value);
    const { values } = vector as VectorOf<"bigints">;
    return Float64Array.from(values, (value) => (value === null ? Number.NaN : toNumber(value)));
  }

  #valuesOf({ dictionary }: VectorOf<"codes">): Vector {
    const { name, type } = this.field;
    if (type.kind === "category" && type.labelled)
      return { kind: "numbers", values: Float64Array.from(type.labelled) };
    if (!this.#dictionaryValues || vectorLength(this.#dictionaryValues) !== dictionary.length) {
      this.#dictionaryValues = normaliser({ name, type: this.#type })({
        kind: "strings",
        values: dictionary,
      });
    }
    return this.#dictionaryValues;
  }

  #measureText({ starts, ends }: TextVector): void {
    for (let row = 0; row < starts.length; row++) {
      const size = ends[row]! - starts[row]!;
      if (size > this.#widest) this.#widest = size;
      this.filled += Number(size > 0);
      this.textBytes += size;
    }
  }

  #measureNumbers(values: Float64Array): void {
    for (let row = 0; row < values.length; row++) {
      const value = values[row]!;
      if (value > this.#largest && value < EXTENDED_MISSING) this.#largest = value;
      if (value < this.#smallest) this.#smallest = value;
    }
  }
}
