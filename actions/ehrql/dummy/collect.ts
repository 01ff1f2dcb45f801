// Gathers rows from a chart into column batches.
import { tableFields } from "../../query/fields.ts";
import { primitiveOf } from "../../query/rules.ts";
import type { Batch, Field, Vector } from "../../tables/types.ts";
import type { Column, Row, Table } from "./solver/chart.ts";

const BATCH_ROWS = 16_384;

export class Collector {
  /** `patient_id`, then the columns of the table's schema. */
  readonly fields: readonly Field[];
  readonly table: Table;
  private readonly columns: readonly Column[];
  private batches: Batch[] = [];
  private ids = new Float64Array(BATCH_ROWS);
  private buffers: (Float64Array | (string | null)[])[];
  private length = 0;

  constructor(table: Table) {
    this.table = table;
    this.fields = tableFields(table.schema);
    this.columns = Object.keys(table.schema.columns).map((name) => table.named.get(name)!);
    this.buffers = this.newBuffers();
  }

  /** Takes the rows that the table has now. */
  add(id: number): void {
    for (const row of this.table.rows) this.addRow(id, row);
  }

  private addRow(id: number, { values }: Row): void {
    this.ids[this.length] = id;
    for (let at = 0; at < this.columns.length; at++) {
      const buffer = this.buffers[at]!;
      const value = values[this.columns[at]!.index]!;
      if (Array.isArray(buffer)) buffer.push(value as string | null);
      else buffer[this.length] = value === null ? Number.NaN : Number(value);
    }
    if (++this.length === BATCH_ROWS) this.endBatch();
  }

  /** The full batches so far, which it then forgets. */
  takeFull(): Batch[] {
    return this.batches.splice(0);
  }

  takeAll(): Batch[] {
    if (this.length > 0) this.endBatch();
    return this.takeFull();
  }

  private newBuffers(): (Float64Array | (string | null)[])[] {
    return this.columns.map(({ schema }) =>
      primitiveOf(schema.type) === "str" ? [] : new Float64Array(BATCH_ROWS),
    );
  }

  private endBatch(): void {
    const { length } = this;
    const columns = [this.ids, ...this.buffers].map(
      (values): Vector =>
        Array.isArray(values)
          ? { kind: "strings", values }
          : { kind: "numbers", values: values.subarray(0, length) },
    );
    this.batches.push({ length, columns });
    this.ids = new Float64Array(BATCH_ROWS);
    this.buffers = this.newBuffers();
    this.length = 0;
  }
}
