// One set of tables that explains the extracts of all a study's definitions.
import type { Finding } from "../../../common/findings.ts";
import { allNodes } from "../../query/graph.ts";
import type { TableSchema } from "../../query/tables/schemas.ts";
import { idOf, type Member } from "./fill.ts";
import {
  type Chosen,
  choosePatients,
  type DummyRequest,
  rootsOf,
  type SchemaAndRows,
  tablesOf,
} from "./generate.ts";
import { DEATH_TABLES } from "./model/people.ts";
import { tableModel } from "./model/tables.ts";
import type { Study } from "./study.ts";
import { EVERYTHING, Sources } from "./visibility.ts";

/** Every table that a definition reads, with all its columns and all the events of every patient who was chosen. */
export async function studyTables(
  study: Study,
  requests: readonly (DummyRequest & { readonly file: string })[],
): Promise<{ tables: SchemaAndRows[]; findings: Finding[] }> {
  const roots = requests.flatMap(rootsOf);
  const sources = new Sources(study, roots, true);
  const members = new Map<number, Member>();
  const findings: Finding[] = [];
  for (const request of requests) {
    const chosen = await choosePatients(study, request);
    const clashes = chosen.members.filter(
      (member) => chosen.outsiders.has(idOf(member)) && members.has(idOf(member)),
    );
    for (const member of chosen.members) if (!members.has(idOf(member))) members.set(idOf(member), member);
    const unseen = unseenCode(sources, chosen, request);
    if (clashes.length > 0) {
      const reason = `It reads a file that describes its patients differently from the other definitions, and ${clashes.length} of them are in those too.`;
      findings.push(
        unexplained(
          request.file,
          reason,
          "Give the patients of a file made by hand ids above 3,000,000,000.",
        ),
      );
    } else if (unseen !== undefined) {
      const reason = `It can see the events of ${unseen}, a code that is in no codelist and that only another definition works out.`;
      findings.push(unexplained(request.file, reason, "Put that code in a CSV file in codelists/."));
    }
  }
  const schemas = new Map<string, TableSchema>();
  for (const node of allNodes(roots)) {
    if (node.kind !== "table") continue;
    const { name, columns } = node.schema;
    schemas.set(name, { ...node.schema, columns: { ...schemas.get(name)?.columns, ...columns } });
  }
  return { tables: tablesOf(sources, [...schemas.values()], EVERYTHING, [...members.values()]), findings };
}

/** A code whose events are in the study's tables, and that a definition sees there but left out of its own tables. */
function unseenCode(study: Sources, { sources }: Chosen, request: DummyRequest): string | undefined {
  const known = new Set(sources.all);
  const roots = rootsOf(request);
  const visibility = sources.visibleTo(roots);
  const tables = new Set(
    allNodes(roots).flatMap((node) => {
      if (node.kind === "table" && !DEATH_TABLES.includes(node.schema.name)) return [node.schema.name];
      return node.kind === "column" && node.type === "ICD10Code" ? [node.source.schema.name] : [];
    }),
  );
  for (const table of tables) {
    const [{ systems }, isVisible] = [tableModel(table), visibility(table)];
    const source = study.all.find(
      (each) => !known.has(each) && systems.includes(each.system) && isVisible(each),
    );
    if (source) return source.codes[0];
  }
  return undefined;
}

function unexplained(file: string, reason: string, remedy: string): Finding {
  const message = `These tables may not give this definition's dummy extract. ${reason}`;
  return { kind: "note", code: "dummy-tables-differ", place: { file }, message, remedy };
}
