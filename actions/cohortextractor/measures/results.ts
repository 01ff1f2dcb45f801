// The rows of one measure for one date.
import type { Batch, ColumnType, Field, TableStream, Vector } from "../../tables/types.ts";
import type { Grouping, Groupings } from "./grouping.ts";
import { isOverall, type Measure, POPULATION } from "./measure.ts";
import type { PatientBatch, Patients } from "./patients.ts";
import { Suppression } from "./suppression.ts";

/** Sees all of an extract's patients, and then gives the table to write. */
export interface Calculation {
  /** Absent if the groupings see the patients for it. */
  add?(batch: PatientBatch): void;
  result(): TableStream;
  /** The largest count that `result` hid to protect smaller ones, if it hid any. */
  hiddenLarge(): number | undefined;
}

/** The columns that are added up, each once, and the ratio that follows them. */
class Amounts {
  readonly names: readonly string[];
  readonly #suppressions: readonly Suppression[];

  constructor(private readonly measure: Measure) {
    const suppressible = new Set([measure.numerator, measure.denominator]);
    this.names = [...(isOverall(measure) ? new Set([...suppressible, POPULATION]) : suppressible)];
    this.#suppressions = measure.smallNumberSuppression
      ? Array.from(suppressible, () => new Suppression())
      : [];
  }

  see(columns: readonly Float64Array[]): void {
    for (const [index, suppression] of this.#suppressions.entries()) suppression.see(columns[index]!);
  }

  hiddenLarge(): number | undefined {
    const counts = this.#suppressions.flatMap(({ hiddenLarge }) => hiddenLarge ?? []);
    return counts.length > 0 ? Math.max(...counts) : undefined;
  }

  fields(typeOf: (name: string) => ColumnType): Field[] {
    // pandas turns a column of ints into floats to blank any of it.
    const type = (name: string, index: number): ColumnType =>
      this.#suppressions[index]?.hidesAny && typeOf(name).kind === "int" ? { kind: "float" } : typeOf(name);
    const fields = this.names.map((name, index) => ({ name: heading(name), type: type(name, index) }));
    return [...fields, { name: "value", type: { kind: "float" } }];
  }

  vectors(columns: readonly Float64Array[]): Vector[] {
    const shown = columns.map((values, index) => this.#suppressions[index]?.hide(values) ?? values);
    const denominators = shown[this.names.indexOf(this.measure.denominator)]!;
    const ratios = divide(shown[0]!, denominators);
    return [...shown, ratios].map((values) => ({ kind: "numbers", values }));
  }
}

function divide(numerators: Float64Array, denominators: Float64Array): Float64Array {
  const ratios = new Float64Array(numerators.length);
  for (let row = 0; row < ratios.length; row++) ratios[row] = numerators[row]! / denominators[row]!;
  return ratios;
}

function heading(column: string): string {
  return column === "value" ? "value_column" : column;
}

/** Reads the extract again to write it, so that no patient is held in memory. */
function perPatient(measure: Measure, patients: Patients): Calculation {
  const amounts = new Amounts(measure);
  const columnsOf = (batch: PatientBatch): Float64Array[] =>
    amounts.names.map((name) =>
      name === POPULATION ? new Float64Array(batch.length).fill(1) : batch.amounts.get(name)!.values,
    );
  async function* batches(): AsyncGenerator<Batch> {
    for await (const batch of patients.read([measure])) {
      yield { length: batch.length, columns: amounts.vectors(columnsOf(batch)) };
    }
  }
  return {
    add: (batch) => amounts.see(columnsOf(batch)),
    result: () => ({ fields: amounts.fields((name) => patients.amountType(name)), batches: batches() }),
    hiddenLarge: () => amounts.hiddenLarge(),
  };
}

function grouped(measure: Measure, patients: Patients, grouping: Grouping): Calculation {
  const amounts = new Amounts(measure);
  const totals = amounts.names.map((name) => grouping.totalsOf(name));
  const totalsOf = (ids: Int32Array): Float64Array[] => totals.map((total) => total.of(ids));

  function result(): TableStream {
    const { kept, chunks } = grouping.layout();
    if (measure.smallNumberSuppression) amounts.see(totalsOf(kept));
    const shown = isOverall(measure) ? [] : measure.groupBy;
    const labels = grouping.levels.map((level) => level.labels());

    function* batches(): Generator<Batch> {
      for (const { codes, groups: ids } of chunks) {
        const groupColumns = shown.map(
          (_, at): Vector => ({ kind: "codes", values: codes[at]!, dictionary: labels[at]! }),
        );
        yield { length: ids.length, columns: [...groupColumns, ...amounts.vectors(totalsOf(ids))] };
      }
    }
    const sumType = (name: string): ColumnType => ({
      kind: patients.amountType(name).kind === "float" ? "float" : "int",
    });
    const groupFields = shown.map((name): Field => ({ name: heading(name), type: { kind: "string" } }));
    return { fields: [...groupFields, ...amounts.fields(sumType)], batches: batches() };
  }

  return { result, hiddenLarge: () => amounts.hiddenLarge() };
}

export function calculation(measure: Measure, patients: Patients, groupings: Groupings): Calculation {
  return measure.groupBy.length === 0
    ? perPatient(measure, patients)
    : grouped(measure, patients, groupings.of(measure));
}
