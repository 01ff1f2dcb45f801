// How to make a list, a mapping or a case give a wanted result.
import type { NodeOf, Scalar } from "../../../query/model.ts";
import { accepts, Choices, type Goal, goalOf, NOT_TRUE, TRUE, type Value } from "./goal.ts";
import { perNode } from "./per-node.ts";
import { containsAnyOf } from "./readers.ts";
import type { Row } from "./record.ts";
import { type Search, wantedTruth } from "./search.ts";
import { wantAll } from "./steer-calls.ts";

/** For each answer, the goal that gives it, and the same again with null allowed. */
const sidesOf = perNode((node: NodeOf<"isIn" | "containsAny">) => {
  const pair = (parts: Partial<Goal>) => [goalOf(parts), goalOf({ ...parts, allowsNull: true })];
  if (node.kind === "isIn") {
    const choices = new Choices(node.values);
    return { inside: pair({ choices }), outside: pair({ barred: [choices] }) };
  }
  const test = containsAnyOf(node.values);
  return {
    inside: pair({ test, fragments: [node.values] }),
    outside: pair({ test: (value) => !test(value) }),
  };
});

export function steerMembership(
  search: Search,
  node: NodeOf<"isIn" | "containsAny">,
  goal: Goal,
  row: Row | undefined,
): boolean {
  const truth = wantedTruth(search, node, goal, row);
  if (node.values.length === 0 || truth === null) return search.meets(node, goal, row);
  const { inside, outside } = sidesOf(node);
  return search.want(node.source, (truth ? inside : outside)[Number(goal.allowsNull)]!, row);
}

const outcomesOf = perNode((node: NodeOf<"lookup">) => {
  const keysByResult = new Map<Value, Scalar[]>(node.results.map((result) => [result, []]));
  for (const [index, key] of node.keys.entries()) keysByResult.get(node.results[index]!)!.push(key);
  return {
    mapped: [...keysByResult].map(([result, keys]) => ({
      result,
      keys: goalOf({ choices: new Choices(keys) }),
    })),
    unmapped: goalOf({ barred: [new Choices(node.keys)], allowsNull: true }),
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
