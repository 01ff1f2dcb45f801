// How to make a list, a mapping or a case give a wanted result.
import type { NodeOf, Scalar, Series } from "../../../query/model.ts";
import type { Row } from "./chart.ts";
import { accepts, Choices, type Goal, goalOf, NOT_TRUE, TRUE, type Value } from "./goal.ts";
import { containsAnyOf } from "./readers.ts";
import { type Search, wantedTruth } from "./search.ts";
import { wantAll } from "./steer-calls.ts";

/** Codelists are long, so what is made from one is made once. */
function perNode<Node extends Series, Result>(make: (node: Node) => Result): (node: Node) => Result {
  const made = new WeakMap<Node, Result>();
  return (node) => {
    if (!made.has(node)) made.set(node, make(node));
    return made.get(node)!;
  };
}

function outside(goal: Goal, allowsNull: boolean): Goal {
  return goalOf({ allowsNull, test: (value) => !accepts(goal, value) });
}

const membersOf = perNode((node: NodeOf<"isIn" | "containsAny">) =>
  node.kind === "isIn"
    ? goalOf({ choices: new Choices(node.values) })
    : goalOf({ test: containsAnyOf(node.values), fragments: [node.values] }),
);

export function steerMembership(
  search: Search,
  node: NodeOf<"isIn" | "containsAny">,
  goal: Goal,
  row: Row | undefined,
): boolean {
  const truth = wantedTruth(search, node, goal, row);
  if (node.values.length === 0 || truth === null) return search.meets(node, goal, row);
  const { allowsNull } = goal;
  const members = membersOf(node);
  if (!truth) return search.want(node.source, outside(members, allowsNull), row);
  return search.want(node.source, allowsNull ? { ...members, allowsNull } : members, row);
}

const outcomesOf = perNode((node: NodeOf<"lookup">) => {
  const keysByResult = new Map<Value, Scalar[]>(node.results.map((result) => [result, []]));
  for (const [index, key] of node.keys.entries()) keysByResult.get(node.results[index]!)!.push(key);
  return {
    mapped: [...keysByResult].map(([result, keys]) => ({
      result,
      keys: goalOf({ choices: new Choices(keys) }),
    })),
    unmapped: outside(goalOf({ choices: new Choices(node.keys) }), true),
  };
});

/** Each category is as likely as the next, however many codes it has. */
export function steerLookup(
  search: Search,
  node: NodeOf<"lookup">,
  goal: Goal,
  row: Row | undefined,
): boolean {
  const { mapped, unmapped } = outcomesOf(node);
  const { source, otherwise } = node;
  const reachable = mapped.filter(({ result }) => accepts(goal, result));
  return (
    search.random.some(reachable, ({ keys }) => search.want(source, keys, row)) ||
    (search.want(otherwise, goal, row) && search.want(source, unmapped, row))
  );
}

export function steerCase(search: Search, node: NodeOf<"case">, goal: Goal, row: Row | undefined): boolean {
  const { branches } = node;
  const results = [...branches.map(({ result }) => result), node.otherwise];
  const hopeful = [...results.keys()].filter(
    (at) => search.canChange(results[at]!) || search.meets(results[at]!, goal, row),
  );
  const take = (at: number): boolean => {
    const when = branches[at]?.when;
    const earlier = branches.slice(0, at).map((branch) => branch.when);
    // The branch's own condition comes both first, since it usually rules the earlier ones out, and last.
    const holds = (): boolean => when === undefined || search.want(when, TRUE, row);
    return (
      holds() &&
      search.want(results[at]!, goal, row) &&
      wantAll(search, earlier, NOT_TRUE, row) &&
      (search.meets(node, goal, row) || (holds() && search.meets(node, goal, row)))
    );
  };
  return search.random.some(hopeful, (at) => search.attempt(() => take(at)));
}
