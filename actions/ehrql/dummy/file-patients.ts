// The patients whom a definition's own tables list (`table_from_file`).
import type { Finding } from "../../../common/findings.ts";
import { allNodes } from "../../query/graph.ts";
import type { Series } from "../../query/model.ts";
import { FIRST_BUILT_ID, LAST_BUILT_ID } from "./builder.ts";
import { describedPerson, type GivenTable, isHandMade, sampleDates } from "./given.ts";
import { personOf } from "./model/people.ts";
import type { Patient } from "./model/simulated-table.ts";
import { Simulator } from "./simulator.ts";
import { ageDates, studyWindow } from "./solver/window.ts";
import type { Sources } from "./visibility.ts";

/** Builds again those of the ids that another of the study's definitions built. */
export type FindBuilt = (ids: readonly number[]) => Promise<ReadonlyMap<number, Patient>>;

export interface FilePatients {
  readonly tables: readonly GivenTable[];
  /** In the order of the files. */
  readonly patients: ReadonlyMap<number, Patient>;
  /** Those who are not of the study's dummy population. Only their records may be changed. */
  readonly outsiders: ReadonlySet<number>;
  readonly findings: readonly Finding[];
}

export async function filePatients(
  sources: Sources,
  roots: readonly Series[],
  tables: readonly GivenTable[],
  findBuilt: FindBuilt,
): Promise<FilePatients> {
  const patients = new Map<number, Patient>();
  const outsiders = new Set<number>();
  if (tables.length === 0) return { tables, patients, outsiders, findings: [] };

  const ids = [...new Set(tables.flatMap(({ rows }) => [...rows.keys()]))];
  const builtIds = ids.filter((id) => id >= FIRST_BUILT_ID && id <= LAST_BUILT_ID);
  const built = builtIds.length > 0 ? await findBuilt(builtIds) : new Map<number, Patient>();
  for (const id of ids) {
    patients.set(id, built.get(id) ?? { person: personOf(sources.study.seed, id) });
    if (id >= FIRST_BUILT_ID && !built.has(id)) outsiders.add(id);
  }
  const known = (id: number) => (outsiders.has(id) ? undefined : patients.get(id)!.person);
  const handMade = tables.filter((table) => isHandMade(table, known));
  for (const id of handMade.flatMap(({ rows }) => [...rows.keys()])) outsiders.add(id);

  if (outsiders.size > 0) {
    const nodes = allNodes(roots);
    const dates = ageDates(nodes);
    const simulator = new Simulator(sources, dates, tables);
    const { start } = studyWindow(nodes, tables.flatMap(sampleDates));
    const ageDate = (indexDate: number | null): number =>
      Number(dates.map((date) => simulator.value(date)).find((date) => date !== null) ?? indexDate ?? start);
    for (const id of outsiders) {
      simulator.startWithoutData(id);
      const person = tables.reduce(
        (so, table) => describedPerson(table, so, ageDate),
        patients.get(id)!.person,
      );
      patients.set(id, { person });
    }
  }
  const lost = builtIds.length - built.size;
  return { tables, patients, outsiders, findings: lost > 0 ? [notFound(lost)] : [] };
}

function notFound(count: number): Finding {
  return {
    kind: "note",
    code: "dummy-patients-not-found",
    message: `${count} of the ids that table_from_file reads look like those of patients built for another definition, but that definition was not found. Their records here may disagree with its extract.`,
    remedy:
      "Use `run`, and list in `needs` the files that the other definition reads, or run it again if it has changed.",
  };
}
