// What the binary formats do before they write: give each type one kind of vector, and each batch one size.
import { Unstorable } from "../codec.ts";
import { concatBatches, sliceBatch } from "../columns/vectors.ts";
import type { Batch, Field, TableStream, Vector } from "../types.ts";
import { categoryEncoder } from "./convert.ts";
import { truncateDate } from "./dates.ts";
import { BadCell, parseText } from "./parse.ts";
import { renderText } from "./render.ts";

const MOST_ROWS = 64_000;
const MOST_CELLS = 4_000_000;

/** Strings become `text`, categories `codes` into one dictionary, and the rest `numbers` or `bigints`. */
export function normaliser(field: Field): (vector: Vector) => Vector {
  const { type } = field;
  const encode = type.kind === "category" ? categoryEncoder(type.categories) : undefined;
  const normalise = (vector: Vector): Vector => {
    if (type.kind === "category") return encode!(vector, type.of ?? type);
    if (type.kind === "string") return renderText(vector, type);
    if (vector.kind === "bigints" && (type.kind === "int" || type.kind === "timestamp")) return vector;
    const numbers =
      vector.kind === "numbers"
        ? vector
        : parseText(renderText(vector, type), type, { note() {}, big: true });
    const precision = (type.kind === "date" && type.precision) || "day";
    if (precision === "day" || numbers.kind !== "numbers") return numbers;
    return { kind: "numbers", values: numbers.values.map((days) => truncateDate(days, precision)) };
  };
  return (vector) => {
    try {
      return normalise(vector);
    } catch (error) {
      if (!(error instanceof BadCell)) throw error;
      throw new Unstorable(field, `holds ${error.text}, which ${error.message}`);
    }
  };
}

export async function* storableBatches({ fields, batches }: TableStream): AsyncGenerator<Batch> {
  const normalisers = fields.map(normaliser);
  const rows = Math.min(MOST_ROWS, Math.ceil(MOST_CELLS / fields.length));
  let parts: Batch[] = [];
  let held = 0;
  const release = (): Batch => {
    const whole = parts.length === 1 ? parts[0]! : concatBatches(parts, fields);
    [parts, held] = [[], 0];
    return whole;
  };
  for await (const batch of batches) {
    for (let start = 0; start < batch.length; ) {
      const { length, columns } = sliceBatch(batch, start, start + rows - held);
      parts.push({ length, columns: columns.map((vector, index) => normalisers[index]!(vector)) });
      start += length;
      held += length;
      if (held === rows) yield release();
    }
  }
  if (held > 0) yield release();
}
