// What `env install` is asked for: what a study's actions load, or what its command line names.
import { UsageError, UserError } from "../../common/errors.ts";
import { isBuiltIn } from "../images/built-ins.ts";
import { isOfficialImage } from "../images/official.ts";
import { fetchReusableAction } from "../images/reusable.ts";
import { toCommand } from "../project/command.ts";
import type { Project } from "../project/types.ts";
import type { Emit } from "../run/events.ts";
import { R_BASE_PACKAGES } from "./lists.ts";
import { environmentFor, languageOf } from "./names.ts";
import { comesWithPython } from "./python-modules.ts";
import { type Load, loadsOf, type Use } from "./scan/study.ts";

/** A reusable action that cannot be fetched gets a warning, so that the rest of the study can still be installed. */
export async function wantedByStudy(
  { actions }: Project,
  projectDir: string,
  emit: Emit,
  signal: AbortSignal,
): Promise<Map<string, Load[]>> {
  const uses: Use[] = [];
  const fetched = new Set<string>();
  for (const { name: action, command } of actions.values()) {
    const image = `${command.image}:${command.tag}`;
    if (isOfficialImage(command.image) || isBuiltIn(command)) uses.push({ action, command, dir: projectDir });
    else if (!fetched.has(image)) {
      fetched.add(image);
      try {
        const reusable = await fetchReusableAction(command, signal, (message) =>
          emit({ type: "notice", message }),
        );
        const args = [...reusable.command.args, ...command.args];
        uses.push({ action, command: { ...reusable.command, args }, dir: reusable.dir });
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        emit({ type: "warning", message: `nothing is installed for ${image}: ${error.message}` });
      }
    }
  }
  return loadsOf(uses);
}

/** The environment that a word on the command line means. */
export function environmentNamed(word: string): string {
  const { image, tag } = toCommand([word]);
  const environment = environmentFor({ image, tag: tag || "latest" });
  if (environment) return environment;
  throw new UsageError(
    `"${word}" is not an image that has an environment. Give one such as python:v2, r:v2 or ehrql:v1, before any packages.`,
  );
}

export function wantedByName(image: string, packages: readonly string[]): Map<string, Load[]> {
  const environment = environmentNamed(image);
  const isIncluded = (name: string): boolean =>
    languageOf(environment) === "r" ? R_BASE_PACKAGES.has(name) : comesWithPython(name);
  return new Map([
    [environment, packages.map((name) => ({ name, action: "", isOptional: isIncluded(name) }))],
  ]);
}
