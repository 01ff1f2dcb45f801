import type { Vector } from "../../tables/types.ts";

/** What came out in one extract. It is plain data, so that a worker thread can return it. */
export interface ExtractSummary {
  /** Fewer than `totalRows` if the values in a file keep some patients out of the population. */
  readonly rows: number;
  readonly totalRows: number;
  /** The columns that have one value throughout, with that value. Null is blank. */
  readonly constants: ReadonlyMap<string, number | string | null>;
  /** The columns that have far fewer dates than their expectations declare. */
  readonly sparse: readonly string[];
}

/** Watches columns for a second value. A column is no longer looked at once it has shown one. */
export class Variety {
  /** By position: the first batch of each column that has had only one value so far. */
  readonly #constant = new Map<number, Vector | undefined>();

  constructor(private readonly names: readonly string[]) {
    for (const position of names.keys()) this.#constant.set(position, undefined);
  }

  see(columns: readonly Vector[]): void {
    for (const [position, earlier] of this.#constant) {
      const column = columns[position]!;
      const first = valuesOf(earlier ?? column)[0];
      if (valuesOf(column).some((value) => !Object.is(value, first))) this.#constant.delete(position);
      else this.#constant.set(position, earlier ?? column);
    }
  }

  constants(): ExtractSummary["constants"] {
    const constants = new Map<string, number | string | null>();
    for (const [position, column] of this.#constant) {
      if (!column) continue;
      const value = valuesOf(column)[0]!;
      const shown = column.kind === "codes" ? column.dictionary[value] : Number.isNaN(value) ? null : value;
      constants.set(this.names[position]!, shown ?? null);
    }
    return constants;
  }
}

/** Dummy columns are always numbers or codes. */
function valuesOf(column: Vector): Float64Array | Int32Array {
  return (column as Extract<Vector, { readonly kind: "numbers" | "codes" }>).values;
}
