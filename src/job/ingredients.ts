import type { Resolved } from "../images/resolver.ts";
import { definitionsHash, recipeOf, seedHash } from "../plan/staleness.ts";
import type { Action } from "../project/types.ts";
import type { Success } from "../workspace/run-record.schema.ts";
import type { RunContext } from "./context.ts";
import { usesSeed } from "./launch.ts";
import { hashInputs } from "./provenance.ts";

/** What goes into a job, besides the study's code. */
export type Ingredients = Pick<
  Success,
  "command" | "config" | "patterns" | "seed" | "definitions" | "image" | "database" | "origin" | "inputs"
>;

export async function ingredientsOf(
  { site, workspace, options }: Pick<RunContext, "site" | "workspace" | "options">,
  action: Action,
  resolved: Resolved,
): Promise<Ingredients> {
  const { runtime, reusable } = resolved;
  return {
    ...recipeOf(workspace.project, action),
    ...(usesSeed(resolved) && { seed: seedHash(options) }),
    definitions: site.data === "dummy" ? definitionsHash(workspace.project, action) : undefined,
    image: { ...runtime.identity, ...(reusable && { actionCommit: reusable.commit }) },
    database: site.databaseFor(resolved),
    origin: site.origin,
    inputs: await hashInputs(workspace, action),
  };
}
