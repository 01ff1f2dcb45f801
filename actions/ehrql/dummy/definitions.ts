// Dummy tables for a recorded definition, in the study that is the working folder.
import type { DefinitionCall } from "../../../common/action-environment.ts";
import { UserError } from "../../../common/errors.ts";
import { reportFinding } from "../../runtime/findings.ts";
import { recordDefinitions } from "../../runtime/python.ts";
import { actionSettings } from "../../runtime/settings.ts";
import { assembleRecording, type Definition } from "../definition.ts";
import { readGiven } from "../given-tables.ts";
import type { FindBuilt } from "./file-patients.ts";
import { type DummyQuery, type DummyRequest, generateDummyTables, type SchemaAndRows } from "./generate.ts";
import { definitionFiles, definitionsFromRunner, readSource } from "./inline-codes.ts";
import { rebuildPatients } from "./rebuild.ts";
import { openStudy, type Study } from "./study.ts";

export function queryOf(definition: Definition): DummyQuery {
  const { populationSize, constraint } = definition.dummyData;
  if (definition.kind === "dataset") return { query: definition.dataset, populationSize, constraint };
  return {
    query: definition.measures,
    populationSize,
    constraint,
    disclosureControl: definition.disclosureControl,
  };
}

export async function requestOf(definition: Definition, findBuilt: FindBuilt): Promise<DummyRequest> {
  const { query } = definition;
  const given = query.givenTables.map(async (table) => ({
    schema: table.schema,
    rows: await readGiven(table),
    path: "path" in table ? table.path : undefined,
  }));
  return {
    ...queryOf(definition),
    given: await Promise.all(given),
    placeOf: (series) => query.placeOf(series),
    findBuilt,
  };
}

export async function recordCall({ file, parameters, kind }: DefinitionCall): Promise<Definition> {
  const [recording] = await recordDefinitions("ehrql", [{ wanted: kind, file, arguments: parameters }]);
  return assembleRecording(file, recording);
}

/** The datasets that the runner says came before. Under `exec`, they are any that need no arguments. */
async function* earlierDatasets(own: string): AsyncIterable<DummyQuery> {
  const guessed = (): DefinitionCall[] =>
    definitionFiles(".")
      .filter((file) => file !== own && /\bdataset\b/.test(readSource(".", file)))
      .map((file) => ({ file, parameters: [], kind: "dataset" }));
  for (const call of definitionsFromRunner()?.earlier ?? guessed()) {
    try {
      yield queryOf(await recordCall(call));
    } catch (error) {
      // It may read a file that this action was not given. Any patient who is then not found is reported.
      if (!(error instanceof UserError)) throw error;
    }
  }
}

let opening: Promise<Study> | undefined;

/** Starts to read the codelists, which can go on while Python runs. */
export function startOpeningStudy(): Promise<Study> {
  opening ??= openStudy(".", actionSettings().seed);
  return opening;
}

export async function openOwnStudy(): Promise<Study> {
  const study = await startOpeningStudy();
  for (const finding of study.findings) reportFinding(finding);
  return study;
}

export async function generateForDefinition(definition: Definition): Promise<SchemaAndRows[]> {
  const study = await openOwnStudy();
  const findBuilt: FindBuilt = (ids) => rebuildPatients(study, ids, earlierDatasets(definition.file));
  const { tables, findings } = await generateDummyTables(study, await requestOf(definition, findBuilt));
  for (const finding of findings) reportFinding(finding);
  return tables;
}
