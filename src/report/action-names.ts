import { UserError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";
import type { Project } from "../project/types.ts";

/** For commands that show one action, to which `run_all` means nothing. */
export function requireAction({ actions }: Project, name: string): void {
  if (!actions.has(name))
    throw new UserError(`"${name}" is not an action in project.yaml.${didYouMean(name, actions.keys())}`);
}
