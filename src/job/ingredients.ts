import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Resolved } from "../images/resolver.ts";
import { definitionsHash, recipeOf, seedHash } from "../plan/staleness.ts";
import type { Action } from "../project/types.ts";
import type { Success } from "../workspace/run-record.schema.ts";
import type { RunContext } from "./context.ts";
import { type JobPlace, mayUseSeed, SEED_USED_FILE, usesSeed } from "./launch.ts";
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
    ...(mayUseSeed(resolved) && { seed: seedHash(options) }),
    definitions: site.data === "dummy" ? definitionsHash(workspace.project, action) : undefined,
    image: { ...runtime.identity, ...(reusable && { actionCommit: reusable.commit }) },
    database: site.databaseFor(resolved),
    origin: site.origin,
    inputs: await hashInputs(workspace, action),
  };
}

/** The seed counts for a script only if the script drew on it. */
export function asUsed(ingredients: Ingredients, resolved: Resolved, place: JobPlace): Ingredients {
  const { seed: _, ...unseeded } = ingredients;
  return usesSeed(resolved) || existsSync(join(place.temp, SEED_USED_FILE)) ? ingredients : unseeded;
}
