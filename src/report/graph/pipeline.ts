// The part of a project that is drawn.
import type { ActionState } from "../../plan/staleness.ts";
import { dependantsOf, inDependencyOrder } from "../../project/graph.ts";
import type { Project } from "../../project/types.ts";
import type { ProjectStatus } from "../../run/status.ts";

export interface PipelineNode {
  readonly name: string;
  readonly state: ActionState;
  /** Positions in the pipeline, all before this node's own. */
  readonly needs: readonly number[];
}

export type Pipeline = readonly PipelineNode[];

export interface Focus {
  readonly action: string;
  /** How many steps to go each way. */
  readonly depth?: number;
}

/** Everything, or one action with what it depends on and what depends on it. */
export function pipelineOf({ actions }: Project, status: ProjectStatus, focus?: Focus): Pipeline {
  const needsOf = (name: string): readonly string[] => actions.get(name)!.needs;
  const dependants = dependantsOf(actions);
  const shown =
    focus && new Set([...reach(focus, needsOf), ...reach(focus, (name) => dependants.get(name)!)]);
  const names = inDependencyOrder(actions).filter((name) => shown?.has(name) ?? true);
  const positions = new Map(names.map((name, position) => [name, position]));
  return names.map((name) => ({
    name,
    state: status.actions[name]!.state,
    needs: [...new Set(needsOf(name))].flatMap((need) => positions.get(need) ?? []),
  }));
}

function reach({ action, depth = Infinity }: Focus, next: (name: string) => readonly string[]): string[] {
  const distances = new Map([[action, 0]]);
  for (const [name, distance] of distances) {
    if (distance >= depth) break;
    for (const other of next(name)) if (!distances.has(other)) distances.set(other, distance + 1);
  }
  return [...distances.keys()];
}

/** For each node, the length of the longest chain of needs that leads to it. */
export function depthsOf(nodes: readonly Pick<PipelineNode, "needs">[]): number[] {
  const depths: number[] = [];
  for (const { needs } of nodes)
    depths.push(needs.reduce((most, need) => Math.max(most, depths[need]! + 1), 0));
  return depths;
}
