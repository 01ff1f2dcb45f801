// Decides what runs. It touches no file: all that it knows is in its arguments.
import { UserError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";
import { inDependencyOrder } from "../project/graph.ts";
import { type Project, RUN_ALL } from "../project/types.ts";
import type { Assessment } from "./staleness.ts";

export interface PlanRequest {
  /** Names of actions, patterns such as `model_*`, or `run_all`. */
  readonly actions: readonly string[];
  /** Rerun every dependency. */
  readonly force?: boolean;
  /** Like `force`, but the cache may restore an action in place of running it. */
  readonly renew?: boolean;
  /** Rerun the dependencies that are out of date. */
  readonly stale?: boolean;
  /** Treat the named actions as dependencies are treated, so that they too may be skipped. */
  readonly skipNamed?: boolean;
  /** Fail an action that OpenSAFELY's own tools would refuse, or for which they would give another answer. */
  readonly strict?: boolean;
}

export interface Step {
  readonly action: string;
  /** `if-changed` is settled once its needs have run: it is skipped if their outputs come out the same. */
  readonly decision: "run" | "skip" | "if-changed";
  readonly reason: string;
  /** Why the outputs of a skipped action are out of date, if they are. */
  readonly outOfDate?: readonly string[];
}

export interface PlanFacts {
  readonly status: ReadonlyMap<string, Assessment>;
  /** Why an action's outputs cannot be used as they are; undefined if they can. */
  readonly whyUnusable: (action: string) => string | undefined;
}

const MOST_NAMES_SHOWN = 30;

/** Puts in place of each pattern the actions that it matches. One that matches none stays, to be refused. */
export function expandPatterns(project: Project, names: readonly string[]): string[] {
  return names.flatMap((name) => {
    if (project.actions.has(name) || !/[*?]/.test(name)) return name;
    const literal = name.replace(/[\\^$.+()[\]{}|]/g, "\\$&");
    const pattern = new RegExp(`^${literal.replace(/\*+/g, ".*").replaceAll("?", ".")}$`, "su");
    const matches = [...project.actions.keys()].filter((action) => pattern.test(action));
    return matches.length > 0 ? matches : name;
  });
}

export function checkActionNames(project: Project, names: readonly string[]): void {
  const valid = [...project.actions.keys(), RUN_ALL];
  const unknown = names.filter((name) => name !== RUN_ALL && !project.actions.has(name));
  if (unknown.length === 0 && names.length > 0) return;
  const faults = unknown.map((name) =>
    /[*?]/.test(name)
      ? `"${name}" matches no action in project.yaml.`
      : `"${name}" is not an action in project.yaml.${didYouMean(name, valid)}`,
  );
  const shown =
    valid.length > MOST_NAMES_SHOWN
      ? [...valid.slice(0, MOST_NAMES_SHOWN), "... (`status` lists them all)"]
      : valid;
  const message = [
    ...(names.length > 0 ? faults : ["name the action to run."]),
    `The actions are:\n  ${shown.join("\n  ")}`,
  ];
  throw new UserError(message.join("\n"), names.length > 0 ? 1 : 2);
}

export function rootsOf(project: Project, { actions }: PlanRequest): readonly string[] {
  return actions.includes(RUN_ALL) ? [...project.actions.keys()] : actions;
}

/** A step for each action that the request reaches, after the steps of its needs. */
export function makePlan(project: Project, request: PlanRequest, facts: PlanFacts): Step[] {
  const roots = rootsOf(project, request);
  const named = new Set(request.skipNamed ? [] : request.actions);
  const order = inDependencyOrder(project.actions, roots);
  const reached = new Set(roots);
  const steps: Step[] = [];
  for (const name of order.toReversed()) {
    if (!reached.has(name)) continue;
    const step = { action: name, ...decide(name, named.has(name), request, facts) };
    steps.push(step);
    // What a skipped action needs is not looked at.
    if (step.decision !== "skip") for (const need of project.actions.get(name)!.needs) reached.add(need);
  }
  return steps.reverse();
}

function decide(
  name: string,
  isNamed: boolean,
  request: PlanRequest,
  facts: PlanFacts,
): Omit<Step, "action"> {
  if (isNamed) return { decision: "run", reason: "it was asked for" };
  if (request.force || request.renew) return { decision: "run", reason: "dependencies are forced to run" };
  const unusable = facts.whyUnusable(name);
  if (unusable) return { decision: "run", reason: unusable };

  const { state, reasons, onlyThroughNeeds, restsOnUnrecorded } = facts.status.get(name)!;
  if (!request.stale)
    return {
      decision: "skip",
      reason: "its outputs exist",
      ...(state === "stale" && { outOfDate: reasons }),
    };
  if (state === "fresh" && restsOnUnrecorded)
    return { decision: "if-changed", reason: "it depends on an action that has no record of a run" };
  if (state === "fresh") return { decision: "skip", reason: "it is up to date" };
  return { decision: onlyThroughNeeds ? "if-changed" : "run", reason: reasons.join("; ") };
}
