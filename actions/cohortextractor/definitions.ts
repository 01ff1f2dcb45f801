// Finds the study definitions, and runs them.
import { existsSync } from "node:fs";
import { UsageError, UserError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";
import { reportFinding } from "../runtime/findings.ts";
import { recordDefinitions } from "../runtime/python.ts";
import { listMatching } from "../runtime/tracer.ts";
import type { Definition } from "./check-definition.ts";
import { listOf } from "./study/mistake.ts";

export type Params = readonly (readonly [string, string])[];

const PREFIX = "study_definition";

/** The names that `--study-definition` selects. */
export function selectDefinitions(choice: string): string[] {
  // A definition that is named is looked for alone, so that a new one does not make its action stale.
  const isName = /^study_definition\w*$/.test(choice);
  const named = isName ? listMatching("analysis", new RegExp(`^${choice}\\.py$`)) : [];
  const files = named.length > 0 ? named : listMatching("analysis", /^study_definition.*\.py$/);
  const names = files.flatMap(
    (file) => /^(study_definition(?:_[\p{L}\p{N}_]+)?)\.py$/u.exec(file)?.[1] ?? [],
  );
  if (choice !== "all" && !names.includes(choice)) {
    const remedy = didYouMean(choice, names) || (names.length > 0 ? ` There are: ${listOf(names)}.` : "");
    throw new UsageError(
      `there is no study definition "${choice}". Name a file analysis/${PREFIX}[_SUFFIX].py, without its ` +
        `folder or .py.${remedy}`,
    );
  }
  if (names.length === 0)
    throw new UserError(`there is no analysis/${PREFIX}.py or analysis/${PREFIX}_SUFFIX.py.`);
  if (!existsSync("codelists")) {
    reportFinding({
      kind: "server",
      code: "no-codelists-folder",
      message: "OpenSAFELY's own tool will not run without a codelists/ folder.",
      remedy: "Add one, with a codelists.txt in it.",
    });
  }
  return choice === "all" ? names : [choice];
}

/** Call it once, before anything is written. */
export async function loadDefinitions(names: readonly string[], params: Params): Promise<Definition[]> {
  const requests = names.map((name) => ({ name, params }));
  const [results, { checkDefinition }] = await Promise.all([
    recordDefinitions("cohortextractor", requests),
    import("./engine.ts"),
  ]);
  const definitions: Definition[] = [];
  for (const [position, name] of names.entries()) {
    definitions.push(await checkDefinition(name, name.slice(PREFIX.length), results[position]));
  }
  return definitions;
}
