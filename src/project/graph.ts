// The action graph. Nothing here recurses, since a chain of actions may be thousands deep.
import type { Action } from "./types.ts";

type Actions = ReadonlyMap<string, Pick<Action, "needs">>;

/** Depth first, in the order given: `leave` sees each action after all that it needs. */
function walk(
  actions: Actions,
  roots: Iterable<string>,
  leave: (name: string) => void,
  onCycle?: (path: string[]) => void,
): void {
  const seen = new Set<string>();
  const path: { readonly name: string; readonly needs: readonly string[]; next: number }[] = [];
  const depthOf = new Map<string, number>();
  const enter = (name: string): void => {
    const needs = seen.has(name) ? undefined : actions.get(name)?.needs;
    if (!needs) return;
    seen.add(name);
    depthOf.set(name, path.length);
    path.push({ name, needs, next: 0 });
  };
  for (const root of roots) {
    enter(root);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const need = top.needs[top.next++];
      if (need === undefined) {
        path.pop();
        depthOf.delete(top.name);
        leave(top.name);
      } else if (depthOf.has(need)) {
        const cycle = path.slice(depthOf.get(need)).map(({ name }) => name);
        // One report for each tangle is enough.
        for (const name of cycle) depthOf.delete(name);
        onCycle?.(cycle);
      } else enter(need);
    }
  }
}

/** `roots` and all that they depend on, each after what it needs. */
export function inDependencyOrder(actions: Actions, roots: Iterable<string> = actions.keys()): string[] {
  const order: string[] = [];
  walk(actions, roots, (name) => order.push(name));
  return order;
}

/** In each cycle, every action needs the next, and the last needs the first. */
export function findCycles(actions: Actions): string[][] {
  const cycles: string[][] = [];
  walk(
    actions,
    actions.keys(),
    () => {},
    (cycle) => cycles.push(cycle),
  );
  return cycles;
}

/** For each action, those that need it directly. */
export function dependantsOf(actions: Actions): Map<string, string[]> {
  const dependants = new Map(Array.from(actions.keys(), (name): [string, string[]] => [name, []]));
  for (const [name, { needs }] of actions) for (const need of needs) dependants.get(need)?.push(name);
  return dependants;
}
