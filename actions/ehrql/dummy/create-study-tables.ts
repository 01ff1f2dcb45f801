// The action's half of `opensafely-ts dummy-tables`.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import {
  ACTION_ENV,
  type DefinitionCall,
  type StudyDefinitions,
} from "../../../common/action-environment.ts";
import { UserError } from "../../../common/errors.ts";
import { reportFinding } from "../../runtime/findings.ts";
import { writeTable } from "../../tables/write.ts";
import type { Definition } from "../definition.ts";
import { STATUS } from "../statuses.ts";
import { openOwnStudy, queryOf, recordCall, requestOf } from "./definitions.ts";
import { rebuildPatients } from "./rebuild.ts";
import { studyTables } from "./study-tables.ts";

/** `list` is a JSON file of the study's calls, each with its action's name. They may be too many for a variable. */
export async function createStudyTables(list: string, folder: string, format: string): Promise<void> {
  const calls: (DefinitionCall & { action: string })[] = JSON.parse(readFileSync(list, "utf8"));
  const known: StudyDefinitions = { files: [...new Set(calls.map(({ file }) => file))], earlier: [] };
  process.env[ACTION_ENV.definitions] ??= JSON.stringify(known);
  const study = await openOwnStudy();

  const definitions: Definition[] = [];
  for (const call of calls) {
    try {
      definitions.push(await recordCall(call));
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      throw new UserError(
        `the definition of ${call.action} failed. If it reads another action's output, first run: opensafely-ts run ${call.action}\n${error.message}`,
        STATUS.definition,
      );
    }
  }
  const findBuilt = (ids: readonly number[]) => rebuildPatients(study, ids, definitions.map(queryOf));
  const requests = await Promise.all(
    definitions.map(async (definition) => ({
      ...(await requestOf(definition, findBuilt)),
      file: definition.file,
    })),
  );
  const { tables, findings } = await studyTables(study, requests);
  for (const finding of findings) reportFinding(finding);
  for (const { schema, rows } of tables)
    await writeTable(join(folder, `${schema.name}.${format}`), rows, { bools: "T/F", lineEnding: "\r\n" });
}
