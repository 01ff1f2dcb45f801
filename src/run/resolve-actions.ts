// Finds what runs each action of a plan, before any of them starts.
import { UserError } from "../../common/errors.ts";
import type { Resolved, Resolver } from "../images/resolver.ts";
import { fullCommand } from "../project/command.ts";
import type { Action, Project } from "../project/types.ts";
import type { Site } from "../site/types.ts";
import { append } from "../workspace/patterns.ts";

export interface Resolution {
  readonly resolved: ReadonlyMap<string, Resolved>;
  /** For each image that cannot run here: which actions use it, why it cannot, and the remedy. */
  readonly problems: readonly string[];
  /** A backend forbids some action, so the study must be corrected before any of it runs. */
  readonly isRefused: boolean;
}

export async function resolveActions(
  site: Site,
  project: Project,
  actions: readonly Action[],
  resolver: Resolver,
  signal: AbortSignal,
): Promise<Resolution> {
  const resolved = new Map<string, Resolved>();
  const lacking = new Map<UserError, Action[]>();
  let vetted = 0;
  for (const action of actions) {
    try {
      const command = fullCommand(project, action, site.data);
      site.vet(action, command);
      vetted++;
      resolved.set(action.name, await resolver.resolve(command));
    } catch (error) {
      if (signal.aborted) return { resolved, problems: [], isRefused: false };
      if (!(error instanceof UserError)) throw error;
      append(lacking, error, action);
    }
  }
  const problems = Array.from(lacking, ([{ message }, [first, ...others]]) => {
    const users = others.length > 0 ? `${first!.name} and ${others.length} more` : first!.name;
    return `${imageAndTagOf(first!)}, for ${users}, cannot run here:\n${message.replace(/^/gm, "  ")}`;
  });
  return { resolved, problems, isRefused: vetted < actions.length };
}

export function imageAndTagOf({ command }: Action): string {
  return `${command.image}:${command.tag}`;
}

/** Everything that is missing is reported together. */
export function refusalOf({ resolved, problems, isRefused }: Resolution): UserError {
  const offer =
    resolved.size > 0 && !isRefused
      ? ["Add --continue-on-error to run the actions that do not depend on these."]
      : [];
  return new UserError(["nothing was run.", ...problems, ...offer].join("\n"));
}
