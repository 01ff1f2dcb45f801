// Which aggregates share a scan, and in what order the scans run.
import { inputsFirst } from "../graph.ts";
import { codeTests } from "./prefilter.ts";
import { reducedRows, type Term } from "./terms.ts";

/** Every aggregate of a scan tests each of its rows, so past some number it is cheaper to scan again. */
const MOST_AGGREGATES = 64;

/** What a picked row costs, counted in plain aggregates. */
const COST_OF_PICK = 4;

/**
 * Aggregates with the same name can share a scan. Those that pick out codes are kept from those that take
 * most rows, as otherwise each would have to test every row.
 */
function scanName(term: Term): string | undefined {
  const rows = reducedRows(term);
  return rows && JSON.stringify([rows.schema.name, term.perInterval, codeTests(rows) !== undefined]);
}

function withinLimit(aggregates: readonly Term[]): Term[][] {
  const scans: Term[][] = [];
  const picks = new Set<string>();
  let room = 0;
  for (const term of aggregates) {
    const pick = term.kind === "column" ? term.source.id : undefined;
    if (pick && picks.has(pick)) continue;
    if (pick) picks.add(pick);
    if (room <= 0) {
      scans.push([]);
      room = MOST_AGGREGATES;
    }
    scans.at(-1)!.push(term);
    room -= pick ? COST_OF_PICK : 1;
  }
  return scans;
}

/**
 * The scans for the aggregates under `roots`, in order. A scan waits, if it can, until all of its own are ready.
 * One column stands for all those of a picked row. `needs` is undefined for a term that is already computed.
 */
export function scheduleScans(
  roots: readonly Term[],
  needs: (term: Term) => readonly Term[] | undefined,
): Term[][] {
  let pending = inputsFirst(roots, (term) => needs(term) ?? []).flatMap((term) => {
    const inputs = needs(term);
    return inputs ? [{ term, inputs, name: scanName(term) }] : [];
  });
  const scans: Term[][] = [];
  for (;;) {
    const waiting = new Set<string>();
    const ready = new Map<string, Term[]>();
    const incomplete = new Set<string>();
    for (const { term, inputs, name } of pending) {
      const blocked = inputs.some(({ id }) => waiting.has(id));
      if (blocked || name) waiting.add(term.id);
      if (name && blocked) incomplete.add(name);
      else if (name) ready.set(name, (ready.get(name) ?? []).concat(term));
    }
    if (ready.size === 0) return scans;
    const complete = [...ready.keys()].filter((name) => !incomplete.has(name));
    const chosen = (complete.length > 0 ? complete : [...ready.keys()].slice(0, 1)).map(
      (name) => ready.get(name)!,
    );
    scans.push(...chosen.flatMap(withinLimit));
    for (const { id } of chosen.flat()) waiting.delete(id);
    pending = pending.filter(({ term }) => waiting.has(term.id));
  }
}
