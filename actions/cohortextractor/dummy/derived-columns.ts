// Columns whose values follow from others, or are given.

import type { Random } from "../../runtime/random.ts";
import { type DatePrecision, truncateDate } from "../../tables/values/dates.ts";
import type { FileValues } from "../patient-files.ts";
import type { AggregateQuery, Literal } from "../study/model.ts";
import { ABSENT, Column } from "./column.ts";
import type { Condition } from "./conditions.ts";
import type { IdColumn } from "./ids.ts";

export class FixedColumn extends Column {
  constructor(value: Literal) {
    super([]);
    if (typeof value === "string") this.labels = [value];
    else this.range = { low: value, high: value };
    this.values.fill(typeof value === "number" ? value : value === "" ? ABSENT : 0);
  }

  refresh(): void {}
}

/** Another column's dates, cut shorter. */
export class CutDateColumn extends Column {
  readonly #source: Column;
  readonly #precision: DatePrecision;

  constructor(source: Column, precision: DatePrecision) {
    super([source]);
    this.#source = source;
    this.#precision = precision;
    this.range = { ...source.range, low: truncateDate(source.range.low, precision) };
  }

  refresh(row: number): void {
    this.values[row] = truncateDate(this.#source.values[row]!, this.#precision);
  }

  override propose(row: number): number {
    return this.#source.propose(row);
  }

  override allows(value: number): boolean {
    return this.#source.allows(value);
  }

  override steer(row: number, value: number): void {
    this.#source.steer(row, value);
  }
}

export class AggregateColumn extends Column {
  /** 1 if greater values win, else -1. */
  readonly #direction: number;
  readonly #zeroIsAbsent: boolean;
  readonly #random: Random;
  /** For text: each input's labels as positions in ours, which are sorted. */
  readonly #positions: readonly (readonly number[])[] | undefined;

  constructor(
    sources: readonly Column[],
    operation: AggregateQuery["operation"],
    isDate: boolean,
    random: Random,
  ) {
    super(sources);
    this.#direction = operation === "maximum" ? 1 : -1;
    this.#random = random;
    const labels = [...new Set(sources.flatMap((source) => source.labels ?? []))];
    if (sources.every((source) => source.labels)) {
      this.labels = labels.sort((a, b) => Number(a) - Number(b) || (a < b ? -1 : 1));
      this.#positions = sources.map((source) => source.labels!.map((label) => labels.indexOf(label)));
    }
    this.#zeroIsAbsent = !isDate && !this.labels;
    this.range = {
      low: Math.min(...sources.map(({ range }) => range.low)),
      high: Math.max(...sources.map(({ range }) => range.high)),
    };
  }

  refresh(row: number): void {
    let best = ABSENT;
    for (let input = 0; input < this.inputs.length; input++) {
      const value = this.#asOwnValue(input, this.inputs[input]!.values[row]!);
      if (Number.isNaN(best) || this.#beats(value, best)) best = value;
    }
    this.values[row] = best;
  }

  override propose(row: number): number {
    const input = this.#random.below(this.inputs.length);
    return this.#asOwnValue(input, this.inputs[input]!.propose(row));
  }

  override allows(value: number): boolean {
    return !this.labels && this.inputs.some((input) => input.allows(value));
  }

  override steer(row: number, value: number): void {
    const asInputValue = (input: number): number => this.#positions?.[input]?.indexOf(value) ?? value;
    for (const [input, column] of this.inputs.entries()) {
      const current = this.#asOwnValue(input, column.values[row]!);
      if (Number.isNaN(value) ? !Number.isNaN(current) : this.#beats(current, value))
        column.steer(row, ABSENT);
    }
    const able = [...this.inputs.keys()].filter((input) => this.inputs[input]!.allows(asInputValue(input)));
    if (able.length === 0) return;
    const chosen = this.#random.pick(able);
    this.inputs[chosen]!.steer(row, asInputValue(chosen));
  }

  #asOwnValue(input: number, value: number): number {
    if (this.#positions) return this.#positions[input]![value] ?? ABSENT;
    return this.#zeroIsAbsent && value === 0 ? ABSENT : value;
  }

  #beats(value: number, other: number): boolean {
    return (value - other) * this.#direction > 0;
  }
}

/** `categorised_as`, evaluated. */
export class CaseColumn extends Column {
  readonly #conditions: readonly Condition[];
  /** One for each condition, and then the default. */
  readonly #outcomes: readonly number[];
  readonly #random: Random;

  constructor(conditions: readonly Condition[], outcomes: readonly Literal[], random: Random) {
    super([...new Set(conditions.flatMap((condition) => condition.columns))]);
    this.#conditions = conditions;
    this.#random = random;
    this.#outcomes = outcomes.map((outcome, position) =>
      typeof outcome === "number" ? outcome : outcome === "" ? ABSENT : position,
    );
    if (typeof outcomes[0] === "string") this.labels = outcomes.map(String);
    else this.range = { low: Math.min(...this.#outcomes), high: Math.max(...this.#outcomes) };
  }

  refresh(row: number): void {
    let position = 0;
    while (position < this.#conditions.length && !this.#conditions[position]!.holds(row)) position++;
    this.values[row] = this.#outcomes[position]!;
  }

  override propose(): number {
    return this.#random.pick(this.#outcomes);
  }

  override allows(value: number): boolean {
    return this.#outcomes.includes(value);
  }

  override steer(row: number, value: number): void {
    const wanted = Number.isNaN(value) && !this.labels ? 0 : value;
    const target = this.#outcomes.findIndex((outcome) => Object.is(outcome, wanted));
    if (target < 0) return;
    for (const condition of this.#conditions.slice(0, target)) condition.steer(row, false);
    this.#conditions[target]?.steer(row, true);
  }
}

/** A file's values, by patient. */
export class FileColumn extends Column {
  readonly #ids: IdColumn;
  readonly #given: Float64Array | undefined;
  /** Unless the patients are this file's own rows, which may repeat an id. */
  readonly #rowOfId: Map<number, number> | undefined;

  constructor({ ids, values }: FileValues, patients: IdColumn) {
    super([patients]);
    this.#ids = patients;
    if (!patients.areFrom(ids)) {
      this.#rowOfId = new Map();
      for (let row = ids.length - 1; row >= 0; row--) this.#rowOfId.set(ids[row]!, row);
    }
    if (values?.kind === "codes") {
      this.labels = values.dictionary;
      this.#given = Float64Array.from(values.values, (code) => (code < 0 ? ABSENT : code));
    } else if (values?.kind === "numbers") {
      this.#given = values.values;
      const present = values.values.filter((value) => !Number.isNaN(value));
      this.range = {
        low: present.reduce((a, b) => Math.min(a, b), Infinity),
        high: present.reduce((a, b) => Math.max(a, b), -Infinity),
      };
    }
  }

  refresh(row: number): void {
    const position = this.#rowOfId ? this.#rowOfId.get(this.#ids.values[row]!) : this.#ids.firstRow + row;
    this.values[row] = position === undefined ? ABSENT : (this.#given?.[position] ?? 1);
  }
}
