// A right-hand column in little memory: most have few distinct values, so a row takes a byte or two.

import { TextDictionary } from "../tables/columns/text-dictionary.ts";
import { compact, concatBatches, takeRows, textAt, vectorLength } from "../tables/columns/vectors.ts";
import type { Batch, ColumnType, Field, Vector } from "../tables/types.ts";
import { parseText } from "../tables/values/parse.ts";
import { renderText } from "../tables/values/render.ts";
import { sharedArray, sharedCopy, sharedVector } from "./shared-memory.ts";

type Positions = Uint8Array | Uint16Array | Int32Array;

export interface StoredColumn {
  readonly field: Field;
  readonly values: Vector;
  /** Each row's position in `values`, plus 1; 0 is null. */
  readonly positions: Positions;
}

const MOST_DISTINCT = 2 ** 16 - 1;

export class ColumnBuilder {
  readonly #seen = new TextDictionary();
  readonly #parts: Batch[] = [];
  #positions: Positions;
  #rows = 0;
  #values = 0;

  constructor(
    private readonly field: Field,
    rows: number,
  ) {
    this.#positions = sharedArray<Uint8Array>(Uint8Array, rows);
  }

  add(vector: Vector): void {
    const length = vectorLength(vector);
    const codes =
      this.#values > MOST_DISTINCT
        ? Int32Array.from({ length }, (_, row) => this.#values + row)
        : this.#seen.encode(renderText(vector, this.field.type));
    const newRows: number[] = [];
    for (let row = 0; row < length; row++)
      if (codes[row] === this.#values + newRows.length) newRows.push(row);
    this.#parts.push({
      length: newRows.length,
      columns: [compact(takeRows(vector, Int32Array.from(newRows)))],
    });
    this.#values += newRows.length;

    if (this.#values >= 256 ** this.#positions.BYTES_PER_ELEMENT) {
      this.#positions = sharedCopy<Positions>(
        this.#values > MOST_DISTINCT ? Int32Array : Uint16Array,
        this.#positions,
      );
    }
    const positions = this.#positions;
    for (let row = 0; row < length; row++) positions[this.#rows + row] = codes[row]! + 1;
    this.#rows += length;
  }

  finish(): StoredColumn {
    const values = concatBatches(this.#parts.splice(0), [this.field]).columns[0]!;
    return {
      field: { ...this.field, nullable: true },
      values: sharedVector(values),
      positions: this.#positions,
    };
  }
}

/** The column's cells in these rows; -1 gives null. */
export function cellsAt({ values, positions }: StoredColumn, rows: Int32Array): Vector {
  const chosen = new Int32Array(rows.length);
  for (let at = 0; at < rows.length; at++) chosen[at] = rows[at]! < 0 ? -1 : positions[rows[at]!]! - 1;
  return takeRows(values, chosen);
}

/** A typed column, as CSV spells it. */
export function asText(column: StoredColumn): StoredColumn {
  const text = renderText(column.values, column.field.type, "True/False");
  return { ...column, values: sharedVector(compact(text)) };
}

/** As pandas would type them, except that 007, NA and very long numbers stay text. */
const INFERRED: readonly (readonly [ColumnType, RegExp])[] = [
  [{ kind: "int" }, /^(?:0|-?[1-9]\d{0,17})$/],
  [{ kind: "float" }, /^-?(?:0|[1-9]\d{0,14})(?:\.\d+)?(?:e[+-]\d+)?$/],
  [{ kind: "bool" }, /^(?:True|False|TRUE|FALSE)$/],
];

/** A CSV file's column, with the type that all of its cells have, for a format that stores types. */
export function withInferredType(column: StoredColumn): StoredColumn {
  const text = renderText(column.values, column.field.type);
  const fitsAll = (pattern: RegExp): boolean =>
    text.starts.every((start, row) => start < 0 || pattern.test(textAt(text, row)!));
  const type = INFERRED.find(([, pattern]) => fitsAll(pattern))?.[0];
  if (!type) return column;
  const values = sharedVector(parseText(text, type, { note() {}, big: true }));
  return { ...column, field: { ...column.field, type }, values };
}
