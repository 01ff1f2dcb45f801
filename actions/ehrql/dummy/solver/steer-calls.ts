// How to make each operator give a wanted result.
import type { NodeOf, Scalar, Series } from "../../../query/model.ts";
import { both, type Goal, goalOf, NULL, PRESENT, SOUGHT_NULL, truthGoal, wantsOnlyNull } from "./goal.ts";
import { argumentGoal, type Comparison, comparisonGoal, MIRRORED, NEGATED } from "./invert.ts";
import { OPERATIONS, type StrictOperator } from "./operators.ts";
import type { Row } from "./record.ts";
import { type Search, wantedTruth } from "./search.ts";
import { addendsOf, nudgeSum } from "./steer-sums.ts";

type Call = NodeOf<"call">;

/** Meeting one term can undo another, so the terms are gone over again this many times. */
const ROUNDS = 3;

export function steerCall(search: Search, call: Call, goal: Goal, row: Row | undefined): boolean {
  const { operator, args } = call;
  if (operator === "and" || operator === "or") return steerJunction(search, call, goal, row);
  if (operator === "least" || operator === "greatest") return steerExtreme(search, call, goal, row);
  if (operator === "isNull") {
    const truth = wantedTruth(search, call, goal, row);
    return (
      truth !== null && search.want(args[0]!, truth ? (args[0]!.domain ? SOUGHT_NULL : NULL) : PRESENT, row)
    );
  }
  if (goal.allowsNull && search.value(call, row) === null) return true;
  return (
    (!wantsOnlyNull(goal) && steerStrict(search, call, operator as StrictOperator, goal, row)) ||
    (goal.allowsNull && search.random.some(args, (arg) => search.want(arg, NULL, row)))
  );
}

function steerStrict(
  search: Search,
  call: Call,
  operator: StrictOperator,
  goal: Goal,
  row: Row | undefined,
): boolean {
  const { allowsNull } = goal;
  if (operator === "add") {
    const invert = (): boolean => steerArithmetic(search, call, operator, goal, row);
    const nudge = (): boolean => search.attempt(() => nudgeSum(search, call, goal, row));
    const isScore = call.type === "int" && addendsOf(call).length > 2 && !search.meets(call, goal, row);
    return isScore ? nudge() || invert() : invert() || nudge();
  }
  if (call.type !== "bool") return steerArithmetic(search, call, operator, goal, row);
  const truth = wantedTruth(search, call, goal, row);
  if (truth === null) return false;
  if (operator === "not") return search.want(call.args[0]!, truthGoal(!truth, allowsNull), row);
  return steerEitherSide(search, call, row, (position, held) => {
    if (operator === "contains") {
      const test = (value: Scalar): boolean =>
        (position === 0 ? OPERATIONS.contains(value, held) : OPERATIONS.contains(held, value)) === truth;
      return goalOf({ allowsNull, test, fragments: truth ? [[String(held)]] : undefined });
    }
    const comparison = truth ? (operator as Comparison) : NEGATED[operator as Comparison];
    return comparisonGoal(
      position === 0 ? comparison : MIRRORED[comparison],
      held,
      call.args[0]!.type,
      allowsNull,
    );
  });
}

function steerArithmetic(
  search: Search,
  call: Call,
  operator: StrictOperator,
  goal: Goal,
  row: Row | undefined,
): boolean {
  const operation = OPERATIONS[operator];
  const goalFor = (position: number, held: Scalar): Goal => {
    const apply = (value: Scalar) => (position === 0 ? operation(value, held) : operation(held, value));
    return argumentGoal({ operator, position, type: call.args[position]!.type, apply }, goal, search.random);
  };
  if (call.args.length === 1) return search.want(call.args[0]!, goalFor(0, 0), row);
  return steerEitherSide(search, call, row, goalFor);
}

/** Holds one argument still and moves the other; if that fails, it tries them the other way round. */
function steerEitherSide(
  search: Search,
  { args }: Call,
  row: Row | undefined,
  goalFor: (position: number, held: Scalar) => Goal,
): boolean {
  const move = (position: number): boolean => {
    const [free, held] = [args[position]!, args[1 - position]!];
    if (!search.canChange(free)) return false;
    return search.attempt(() => {
      if (search.value(held, row) === null && !supply(search, held, row, () => goalFor(position, 0)))
        return false;
      return search.want(free, goalFor(position, search.value(held, row)!), row);
    });
  };
  // Moving the current event, or something that has no value yet, is least likely to undo another goal.
  const ease = (arg: Series): number => (arg.domain ? 2 : Number(search.value(arg, row) === null));
  const difference = ease(args[0]!) - ease(args[1]!);
  const first = difference > 0 || (difference === 0 && search.random.chance(0.5)) ? 0 : 1;
  return move(first) || move(1 - first);
}

/** Gives a series a value. A date leaves room on the side where `goalOfOther` says that another must go. */
function supply(search: Search, series: Series, row: Row | undefined, goalOfOther: () => Goal): boolean {
  if (series.type !== "date") return search.want(series, PRESENT, row);
  const { editor } = search;
  const { low, high } = goalOfOther();
  const side = Number(high === Infinity) - Number(low === -Infinity);
  editor.followers += side;
  const isSupplied = search.want(series, PRESENT, row);
  editor.followers -= side;
  return isSupplied;
}

function steerJunction(search: Search, call: Call, goal: Goal, row: Row | undefined): boolean {
  const terms = search.query.args(call);
  const decisive = call.operator === "or";
  const truth = wantedTruth(search, call, goal, row);
  if (truth === null) {
    return (
      wantAll(search, terms, truthGoal(!decisive, true), row) &&
      search.random.some(terms, (term) => search.want(term, NULL, row))
    );
  }
  const termGoal = truthGoal(truth, goal.allowsNull);
  if (truth !== decisive) return wantAll(search, terms, termGoal, row);
  const met = terms.find((term) => search.meets(term, termGoal, row));
  if (met) return search.want(met, termGoal, row);
  return search.random.some(terms, (term) => search.want(term, termGoal, row));
}

export function wantAll(search: Search, terms: readonly Series[], goal: Goal, row: Row | undefined): boolean {
  if (terms.some((term) => !search.canChange(term) && !search.meets(term, goal, row))) return false;
  for (let round = 0; round < ROUNDS; round++) {
    if (!terms.every((term) => search.want(term, goal, row))) return false;
    if (terms.every((term) => search.meets(term, goal, row))) return true;
  }
  return false;
}

/** Makes one argument meet the goal, and keeps the others from beating it. */
function steerExtreme(search: Search, call: Call, goal: Goal, row: Row | undefined): boolean {
  if (search.meets(call, goal, row)) return true;
  const { args } = call;
  const behind = call.operator === "least" ? "ge" : "le";
  const lead = (leader: Series): boolean => {
    if (!search.want(leader, both(goal, PRESENT), row)) return false;
    const others = comparisonGoal(behind, search.value(leader, row)!, call.type, true);
    const staysBehind = (arg: Series): boolean =>
      search.meets(arg, others, row) || search.want(arg, others, row);
    return search.meets(call, goal, row) || (args.every(staysBehind) && search.meets(call, goal, row));
  };
  return (
    (!wantsOnlyNull(goal) && search.random.some(args, (arg) => search.attempt(() => lead(arg)))) ||
    (goal.allowsNull && wantAll(search, args, NULL, row))
  );
}
