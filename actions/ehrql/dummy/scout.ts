// Birth and sex are never changed for an output's sake. Instead, ids are sought that show what it has not shown.
import { categoriesOf } from "../../query/fields.ts";
import type { Series } from "../../query/model.ts";
import { Liberty } from "./solver/chart.ts";
import type { Value } from "./solver/goal.ts";
import type { Wish } from "./wishes.ts";
import type { Workbench } from "./workbench.ts";

interface Watched {
  readonly series: Series;
  readonly isCategory: boolean;
  readonly seen: Set<Value>;
}

export class Scout {
  private readonly bench: Workbench;
  private readonly watched: readonly Watched[];

  constructor(bench: Workbench, wishes: readonly Wish[]) {
    this.bench = bench;
    this.watched = wishes
      .filter(({ series }) => bench.query.libertyOf(series) === Liberty.identity && !series.perInterval)
      .map(({ series }) => ({ series, isCategory: categoriesOf(series) !== undefined, seen: new Set() }));
  }

  /** Takes note of the patient on the workbench. */
  record(): void {
    for (const { series, seen } of this.watched) seen.add(this.bench.query.value(series));
  }

  hasConstantOutput(): boolean {
    return this.watched.some(({ seen }) => seen.size === 1);
  }

  /** Whether the patient on the workbench would vary an output that has been constant. */
  breaksMonotony(): boolean {
    return this.watched.some(
      ({ series, seen }) => seen.size === 1 && !seen.has(this.bench.query.value(series)),
    );
  }

  /** Whether they would give an output its first null, or a category that it lacks. */
  fillsGap(): boolean {
    return this.watched.some(({ series, isCategory, seen }) => {
      const value = this.bench.query.value(series);
      return (isCategory || value === null) && !seen.has(value);
    });
  }
}
