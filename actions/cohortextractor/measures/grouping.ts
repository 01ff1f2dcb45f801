// An extract's totals for each group. Measures with the same groups share them, and studies have dozens such.
import { Groups, Totals } from "./groups.ts";
import type { Levels } from "./levels.ts";
import type { Measure } from "./measure.ts";
import type { PatientBatch, Patients } from "./patients.ts";
import { type Layout, layOut } from "./rows.ts";

export class Grouping {
  readonly levels: readonly Levels[];
  readonly #groups: Groups;
  readonly #totals = new Map<string, Totals>();
  #layout: Layout | undefined;

  /** `first` is the first measure with these groups, and is blamed if they are too many. */
  constructor(
    private readonly first: Measure,
    patients: Patients,
  ) {
    this.levels = first.groupBy.map((name) => patients.levels(name));
    this.#groups = new Groups(this.levels.length);
  }

  /** Ask for it before any patient is added. */
  totalsOf(column: string): Totals {
    if (!this.#totals.has(column)) this.#totals.set(column, new Totals());
    return this.#totals.get(column)!;
  }

  add({ codes, amounts }: PatientBatch): void {
    const ids = this.#groups.encode(this.first.groupBy.map((name) => codes.get(name)!));
    for (const [name, totals] of this.#totals) totals.add(ids, amounts.get(name));
  }

  /** Ask for it once every patient has been added. */
  layout(): Layout {
    this.#layout ??= layOut(this.first, this.#groups, this.levels);
    return this.#layout;
  }
}

export class Groupings {
  readonly #byColumns = new Map<string, Grouping>();

  constructor(private readonly patients: Patients) {}

  of(measure: Measure): Grouping {
    const key = JSON.stringify(measure.groupBy);
    if (!this.#byColumns.has(key)) this.#byColumns.set(key, new Grouping(measure, this.patients));
    return this.#byColumns.get(key)!;
  }

  add(batch: PatientBatch): void {
    for (const grouping of this.#byColumns.values()) grouping.add(batch);
  }
}
