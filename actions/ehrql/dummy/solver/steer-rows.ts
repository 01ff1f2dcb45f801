// How to add, alter and remove rows so that a frame, and what is read from it, is as wanted.
import { type Lineage, lineage, terms } from "../../../query/graph.ts";
import type { Frame, NodeOf, Series } from "../../../query/model.ts";
import {
  accepts,
  both,
  Choices,
  exactly,
  type Goal,
  goalOf,
  NOT_TRUE,
  PRESENT,
  TRUE,
  wantsOnlyNull,
} from "./goal.ts";
import { comparisonGoal } from "./invert.ts";
import { perNode } from "./per-node.ts";
import { EditScope, type Row } from "./record.ts";
import { type Search, wantedTruth } from "./search.ts";
import { wantAll } from "./steer-calls.ts";

/** Edits a row to meet a further goal, besides being in a frame. False if it cannot. */
type Shape = (row: Row) => boolean;

const ANY_ROW: Shape = () => true;
const MOST_ROWS = 1000;
/** A second matching event is sometimes added, so that the first is not always the last. */
const CHANCE_OF_ANOTHER_EVENT = 0.3;

const lineageOf = perNode((frame: Frame): Lineage => {
  const { table, conditions, sortKeys } = lineage(frame);
  return { table, sortKeys, conditions: conditions.flatMap((condition) => terms("and", condition)) };
});

function fit(search: Search, frame: Frame, row: Row, shape: Shape): boolean {
  return shape(row) && wantAll(search, lineageOf(frame).conditions, TRUE, row);
}

/** Gives undefined, and changes nothing, if it fails. */
function addRow(search: Search, frame: Frame, shape: Shape): Row | undefined {
  const table = search.query.table(frame);
  if (table.scope > search.editor.scope) return undefined;
  if (table.schema.level === "patient" && table.rows.length > 0) return undefined;
  const { editor } = search;
  const row = editor.draft(table);
  const isAdded = search.attempt(() => {
    if (!fit(search, frame, row, shape) || !editor.identify(row)) return false;
    search.attempt(() => {
      editor.harmonise(row);
      return lineageOf(frame).conditions.every((condition) => search.meets(condition, TRUE, row));
    });
    return editor.insert(row);
  });
  return isAdded ? row : undefined;
}

/** Brings a row into a frame. An existing row is altered if that will do, though an event only in a minimal search. */
function admitRow(search: Search, frame: Frame, shape: Shape): Row | undefined {
  const table = search.query.table(frame);
  const alterable = table.scope === EditScope.events && !search.editor.isMinimal ? [] : table.rows;
  return (
    alterable.findLast((row) => search.attempt(() => fit(search, frame, row, shape))) ??
    addRow(search, frame, shape)
  );
}

function perhapsAddAnother(search: Search, frame: Frame, shape: Shape, stillHolds: () => boolean): void {
  if (search.editor.isMinimal || search.query.table(frame).scope !== EditScope.events) return;
  if (!search.random.chance(CHANCE_OF_ANOTHER_EVENT)) return;
  search.attempt(() => addRow(search, frame, shape) !== undefined && stillHolds());
}

/** Something else may need the row, so it is deleted only if it cannot be made to miss the frame. */
function expelRow(search: Search, frame: Frame, row: Row): boolean {
  // A simulated event of which nothing has been asked is simply dropped, as editing it would make it less believable.
  if (row.pins.length === 0 && row.table.scope === EditScope.events) return search.editor.remove(row);
  const { conditions } = lineageOf(frame);
  const miss = (condition: Series): boolean => search.want(condition, NOT_TRUE, row);
  return search.random.some(conditions, miss) || search.attempt(() => search.editor.remove(row));
}

function empty(search: Search, frame: Frame): boolean {
  const events = frame.kind === "pick" ? frame.source : frame;
  return [...search.query.rows(events)].every((row) => expelRow(search, events, row));
}

export function pinWitness(search: Search, { source }: NodeOf<"exists">): void {
  const witness = search.query.rows(source)[0];
  if (witness) search.attempt(() => fit(search, source, witness, ANY_ROW));
}

export function steerExistence(search: Search, node: NodeOf<"exists">, goal: Goal): boolean {
  if (!accepts(goal, true)) return accepts(goal, false) && empty(search, node.source);
  if (!admitRow(search, node.source, ANY_ROW)) return false;
  perhapsAddAnother(search, node.source, ANY_ROW, () => search.meets(node, goal));
  return true;
}

export function steerColumn(
  search: Search,
  node: NodeOf<"column">,
  goal: Goal,
  row: Row | undefined,
): boolean {
  const frame = node.source;
  const column = search.query.table(frame).named.get(node.name)!;
  if (node.domain) return search.editor.assign(row!, column, goal);

  const current = search.query.rows(frame)[0];
  const isMet = (): boolean => search.meets(node, goal);
  const shape: Shape = (target) => search.editor.assign(target, column, goal);
  if (isMet()) return current === undefined || shape(current);
  if (frame.kind === "pick" && wantsOnlyNull(goal) && search.attempt(() => empty(search, frame))) return true;
  if (current && search.attempt(() => fit(search, frame, current, shape) && isMet())) return true;
  if (!wantsOnlyNull(goal) && search.attempt(() => installRow(search, frame, shape) && isMet())) {
    if (frame.kind === "pick") perhapsAddAnother(search, frame, shape, isMet);
    return true;
  }
  return goal.allowsNull && empty(search, frame);
}

/** Makes a row of the given shape the one that is picked: by ranking it higher, or by expelling its rivals. */
function installRow(search: Search, frame: Frame, shape: Shape): boolean {
  if (frame.kind !== "pick") return addRow(search, frame, shape) !== undefined;
  const picked = (): Row | undefined => search.query.rows(frame)[0];
  const key = lineageOf(frame).sortKeys[0]!;
  const rival = picked();
  const toBeat = rival ? search.value(key, rival) : null;
  if (toBeat !== null) {
    const ahead = comparisonGoal(frame.position === "first" ? "lt" : "gt", toBeat, key.type, false);
    const wins = (): boolean =>
      addRow(search, frame, (row) => shape(row) && search.want(key, ahead, row)) === picked();
    if (search.attempt(wins)) return true;
  }
  const row = admitRow(search, frame, shape);
  if (!row) return false;
  for (let left = row.table.rows.length; left > 0 && picked() !== row; left--) {
    const other = picked();
    if (!other || !expelRow(search, frame, other)) return false;
  }
  return picked() === row;
}

/** Rows, distinct values or episodes: adds or takes away rows, one at a time. */
export function steerCount(
  search: Search,
  node: NodeOf<"count" | "episodes" | "aggregate">,
  goal: Goal,
): boolean {
  const frame = node.kind === "count" ? node.source : node.source.domain!;
  const shape: Shape = node.kind === "count" ? ANY_ROW : (row) => search.want(node.source, PRESENT, row);
  const count = (): number => Number(search.value(node));
  const ceiling = Math.min(goal.high, goal.choices ? Math.max(...goal.choices.list.map(Number)) : Infinity);
  for (let steps = 0, setbacks = 0; !search.meets(node, goal); steps++) {
    const before = count();
    const surplus = before > ceiling ? search.random.pick(search.query.rows(frame)) : undefined;
    if (before > ceiling ? !surplus || !expelRow(search, frame, surplus) : !addRow(search, frame, shape))
      return false;
    if (count() === before) setbacks++;
    if (steps > MOST_ROWS || setbacks > 10 + 3 * before) return false;
  }
  for (
    let extra = search.editor.isMinimal ? 0 : search.random.geometric(1);
    extra > 0 && count() > 0;
    extra--
  ) {
    search.attempt(() => addRow(search, frame, shape) !== undefined && search.meets(node, goal));
  }
  return true;
}

/** A minimum, maximum, mean or sum: adds a row that would do by itself, then expels others until it does. */
export function steerAggregate(search: Search, node: NodeOf<"aggregate">, goal: Goal): boolean {
  const frame = node.source.domain!;
  const isMet = (): boolean => search.meets(node, goal);
  const valued =
    (wanted: Goal): Shape =>
    (row) =>
      search.want(node.source, wanted, row);
  const alone = (): boolean => {
    const shape = valued(both(goal, PRESENT));
    const added = admitRow(search, frame, shape);
    if (!added) return false;
    for (const row of [...search.query.rows(frame)]) {
      if (!isMet() && row !== added && !search.meets(node.source, goal, row)) expelRow(search, frame, row);
    }
    perhapsAddAnother(search, frame, shape, isMet);
    return isMet();
  };
  const accumulated = (): boolean => {
    const positive = valued(comparisonGoal("gt", 0, node.type, false));
    const fallsShort = (): boolean => Number(search.value(node)) < goal.low;
    while (fallsShort()) if (!addRow(search, frame, positive)) return false;
    return isMet();
  };
  if (!wantsOnlyNull(goal) && search.attempt(alone)) return true;
  if (node.aggregator === "sum" && search.attempt(accumulated)) return true;
  return goal.allowsNull && empty(search, frame);
}

export function steerAmong(
  search: Search,
  node: NodeOf<"isAmong">,
  goal: Goal,
  row: Row | undefined,
): boolean {
  const { source, events } = node;
  const frame = events.domain!;
  const present = (): Choices =>
    new Choices(search.query.rows(frame).flatMap((event) => search.value(events, event) ?? []));
  const join = (): boolean => search.want(source, goalOf({ choices: present() }), row);
  const addEvent = (wanted: Goal): boolean =>
    addRow(search, frame, (event) => search.want(events, wanted, event)) !== undefined;

  if (wantedTruth(search, node, goal, row) !== true) {
    const members = present();
    return search.want(source, goalOf({ test: (value) => !members.has(value) }), row) || empty(search, frame);
  }
  return (
    join() ||
    search.attempt(() => addEvent(PRESENT) && join()) ||
    (search.want(source, PRESENT, row) && addEvent(exactly(search.value(source, row))))
  );
}
