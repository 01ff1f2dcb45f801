// An extract, as the columns that its measures need.

import { UserError } from "../../../common/errors.ts";
import { didYouMean } from "../../../common/nearest.ts";
import { columnOf } from "../../tables/columns/vectors.ts";
import { CellError, type OpenOptions, openTable, type TableFile } from "../../tables/read.ts";
import type { ColumnRequest, ColumnType } from "../../tables/types.ts";
import { type Amount, amountOf } from "./amounts.ts";
import type { Codes } from "./groups.ts";
import { Levels } from "./levels.ts";
import { aboutMeasure, type Measure, POPULATION } from "./measure.ts";

const FLOAT: ColumnType = { kind: "float" };
const INT: ColumnType = { kind: "int", bits: 32 };

export interface PatientBatch {
  readonly length: number;
  /** Numerators and denominators, other than the population. */
  readonly amounts: ReadonlyMap<string, Amount>;
  /** Grouping columns, as codes of their `Levels`. */
  readonly codes: ReadonlyMap<string, Codes>;
}

function amountNames(measures: readonly Measure[]): Set<string> {
  return new Set(measures.flatMap(({ numerator, denominator }) => [numerator, denominator]));
}

export class Patients {
  readonly #levels = new Map<string, Levels>();
  /** The numerators and denominators in which a blank has been read. */
  readonly withBlanks = new Set<string>();
  readonly #numeric: ReadonlySet<string>;

  /** `measures` is all of the definition's: a column that any of them adds up is a number for all of them. */
  static async open(
    path: string,
    measures: readonly Measure[],
    options: Pick<OpenOptions, "report" | "kernel">,
  ): Promise<Patients> {
    const columnsOf = ({ numerator, denominator, groupBy }: Measure): string[] =>
      [numerator, denominator, ...groupBy].filter((name) => name !== POPULATION);
    const table = await openTable(path, {
      expect: ["patient_id", ...measures.flatMap(columnsOf)],
      ...options,
    });
    for (const measure of measures) {
      const absent = columnsOf(measure).find((name) => !table.find(name));
      if (absent === undefined) continue;
      const hint = didYouMean(absent, [POPULATION, ...table.fields.map(({ name }) => name)]);
      const problem = `uses the column "${absent}", which ${path} does not have.`;
      throw new UserError(
        aboutMeasure(measure, problem + (hint || " Define it in the study, and extract again.")),
      );
    }
    return new Patients(table, measures);
  }

  private constructor(
    readonly table: TableFile,
    measures: readonly Measure[],
  ) {
    this.#numeric = amountNames(measures);
  }

  /** How pandas would hold a numerator or denominator, and so write it. Known once the rows have been read. */
  amountType(name: string): ColumnType {
    if (name === POPULATION) return INT;
    const { type } = this.table.find(name)!;
    return type.kind === "bool" || (type.kind === "int" && !this.withBlanks.has(name)) ? type : FLOAT;
  }

  levels(name: string): Levels {
    if (!this.#levels.has(name)) {
      const type = name === POPULATION ? INT : (this.#groupType(name) ?? this.table.find(name)!.type);
      const keepsBlank =
        !this.table.format.typed || (type.kind === "string" && this.table.format.name.startsWith("dta"));
      this.#levels.set(name, new Levels(type, { keepsBlank, expands: type.kind === "category" }));
    }
    return this.#levels.get(name)!;
  }

  async *read(measures: readonly Measure[]): AsyncGenerator<PatientBatch> {
    const groupNames = new Set(measures.flatMap(({ groupBy }) => groupBy));
    const [amounts, groups] = [amountNames(measures), groupNames].map((names) =>
      [...names].filter((name) => name !== POPULATION),
    ) as [string[], string[]];
    const requests: ColumnRequest[] = [
      ...amounts.map((name) => ({ name, type: FLOAT })),
      ...groups.map((name) => ({ name, type: this.#groupType(name) })),
    ];
    try {
      for await (const batch of this.table.read(requests)) {
        const { length, columns } = batch;
        const values = new Map(
          amounts.map((name, at) => [name, amountOf(columnOf(batch, at, "numbers").values)]),
        );
        for (const [name, { hasBlank }] of values) if (hasBlank) this.withBlanks.add(name);
        const encode = (name: string): Codes =>
          name === POPULATION
            ? this.levels(name).encodeSame(1, length)
            : this.levels(name).encode(columns[amounts.length + groups.indexOf(name)]!);
        const codes = new Map([...groupNames].map((name) => [name, encode(name)]));
        yield { length, amounts: values, codes };
      }
    } catch (error) {
      throw error instanceof CellError ? explainBadCell(error, measures) : error;
    }
  }

  /** Binary formats keep their own types. */
  #groupType(name: string): ColumnType | undefined {
    if (this.table.format.typed) return undefined;
    return this.#numeric.has(name) ? FLOAT : { kind: "category" };
  }
}

function explainBadCell({ column, message }: CellError, measures: readonly Measure[]): UserError {
  const adding = measures.find((measure) => amountNames([measure]).has(column));
  if (!adding) return new UserError(message);
  return new UserError(
    aboutMeasure(adding, `adds up "${column}", which must hold numbers or 0 and 1. ${message}`),
  );
}
