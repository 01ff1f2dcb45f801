// Which aggregates share a scan, and in what order the scans run.
import { inputsFirst } from "../graph.ts";
import type { NodeOf } from "../model.ts";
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

type IsCostly = (pickedColumn: NodeOf<"column">) => boolean;

function withinLimit(aggregates: readonly Term[], isCostly: IsCostly): Term[][] {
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
    room -= term.kind === "column" && isCostly(term) ? COST_OF_PICK : 1;
  }
  return scans;
}

/** A term that is yet to be computed. Only an aggregate has a `name`; any other is done once its inputs are. */
interface Task {
  readonly term: Term;
  readonly name: string | undefined;
  /** The same for aggregates that pick out their rows by the same codes. */
  readonly codes: string | undefined;
  readonly place: number;
  readonly users: Task[];
  unmet: number;
  /** Whether some aggregate needs it first. */
  awaited: boolean;
}

type Needs = (term: Term) => readonly Term[] | undefined;

function tasksFor(roots: readonly Term[], needs: Needs): Task[] {
  const tasks = new Map<string, Task>();
  for (const term of inputsFirst(roots, (each) => needs(each) ?? [])) {
    const inputs = needs(term)?.flatMap(({ id }) => tasks.get(id) ?? []);
    if (!inputs) continue;
    const rows = reducedRows(term);
    const codes =
      rows &&
      codeTests(rows)
        ?.map(({ id }) => id)
        .join();
    const task = {
      term,
      name: scanName(term),
      codes,
      place: tasks.size,
      users: [],
      unmet: inputs.length,
      awaited: false,
    };
    for (const input of inputs) input.users.push(task);
    tasks.set(term.id, task);
  }
  const all = [...tasks.values()];
  for (const task of all.toReversed())
    task.awaited = task.users.some(({ name, awaited }) => name !== undefined || awaited);
  return all;
}

/**
 * Of the aggregates that are ready, those that nothing awaits and whose codes a later scan reads anyway.
 * Leaving them to that scan gives this one fewer rows to group.
 */
function mayWait(ready: readonly Task[], tasks: readonly Task[]): Task[] {
  const codesOf = (some: readonly Task[]) => new Set(some.map(({ codes }) => codes));
  const readNow = codesOf(ready.filter(({ awaited }) => awaited));
  const readLater = codesOf(tasks.filter(({ name, unmet }) => name === ready[0]!.name && unmet > 0));
  return readNow.size === 0 ? [] : ready.filter(({ codes }) => !readNow.has(codes) && readLater.has(codes));
}

/**
 * The scans for the aggregates under `roots`, in order. A scan waits, if it can, until all of its own are ready.
 * One column stands for all those of a picked row. `needs` is undefined for a term that is already computed.
 */
export function scheduleScans(roots: readonly Term[], needs: Needs, isCostly: IsCostly): Term[][] {
  const tasks = tasksFor(roots, needs);
  // By the name of their scan: the aggregates that can be computed now, and how many more there are to come.
  const ready = new Map<string, Task[]>();
  const blocked = new Map<string, number>();
  for (const { name } of tasks) if (name) blocked.set(name, (blocked.get(name) ?? 0) + 1);

  const release = (task: Task): Task[] => task.users.filter((user) => --user.unmet === 0);
  const scans: Term[][] = [];
  for (let unblocked = tasks.filter(({ unmet }) => unmet === 0); ; ) {
    for (const task of unblocked) {
      if (task.name === undefined) for (const user of release(task)) unblocked.push(user);
      else {
        blocked.set(task.name, blocked.get(task.name)! - 1);
        if (!ready.has(task.name)) ready.set(task.name, []);
        ready.get(task.name)!.push(task);
      }
    }
    if (ready.size === 0) return scans;
    const complete = [...ready.keys()].filter((name) => blocked.get(name) === 0);
    unblocked = (complete.length > 0 ? complete : [...ready.keys()].slice(0, 1)).flatMap((name) => {
      const all = ready.get(name)!.sort((a, b) => a.place - b.place);
      const waiting = new Set(complete.length > 0 ? [] : mayWait(all, tasks));
      const chosen = all.filter((task) => !waiting.has(task));
      ready.delete(name);
      if (waiting.size > 0) ready.set(name, [...waiting]);
      scans.push(
        ...withinLimit(
          chosen.map(({ term }) => term),
          isCostly,
        ),
      );
      return chosen.flatMap(release);
    });
  }
}
