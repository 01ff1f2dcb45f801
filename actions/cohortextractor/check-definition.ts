import { UserError } from "../../common/errors.ts";
import { codelistFinding } from "../runtime/codelist-findings.ts";
import { reportFinding } from "../runtime/findings.ts";
import { checkPatientFile, isFromFile } from "./patient-files.ts";
import { buildStudy } from "./study/build.ts";
import type { Study } from "./study/model.ts";
import { checkRecording } from "./study/recording.ts";

export interface Definition {
  readonly name: string;
  readonly file: string;
  /** What follows `study_definition` in its name. */
  readonly suffix: string;
  readonly study: Study | undefined;
  /** As recorded. */
  readonly measures: unknown;
}

/** `result` is what the recorder wrote. */
export async function checkDefinition(name: string, suffix: string, result: unknown): Promise<Definition> {
  const file = `analysis/${name}.py`;
  const { failure, facts, faultyCalls, measures, study: recorded } = checkRecording(result, file);
  for (const finding of facts.flatMap((fact) => codelistFinding(fact) ?? [])) reportFinding(finding);
  if (failure !== null) throw new UserError(failure);
  const study = recorded ? buildStudy(recorded) : undefined;
  // A faulty call that has not been reported by now was never made a variable of the study.
  if (faultyCalls[0]) throw new UserError(`${faultyCalls[0].location}: ${faultyCalls[0].problem}`);
  for (const variable of [...(study?.variables.values() ?? [])].filter(isFromFile))
    await checkPatientFile(variable);
  return { name, file, suffix, study, measures };
}
