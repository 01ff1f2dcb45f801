// A region, an STP or a go-live date can be changed only by moving the registration to another practice.

import type { Random } from "../../../runtime/random.ts";
import { allPractices, type Practice, practiceOf, USUAL_PRACTICES } from "../model/practices.ts";
import { accepts } from "./goal.ts";
import type { Column, PatientRecord, Row, Table } from "./record.ts";

export function describesPractice(table: Table, column: Column): boolean {
  return table.schema.name === "practice_registrations" && column.name in USUAL_PRACTICES[0]!;
}

/** Moves a registration to a practice that has all that has been asked of it, if there is one. */
export function choosePractice(record: PatientRecord, random: Random, row: Row): boolean {
  const columns = row.table.columns.filter((column) => describesPractice(row.table, column));
  const suits = (practice: Practice): boolean =>
    columns.every(({ index, name }) => !row.pins[index] || accepts(row.pins[index], practice[name] ?? null));
  const idGoal = row.pins[row.table.named.get("practice_pseudo_id")?.index ?? -1];
  const namedIds =
    idGoal?.choices?.list.slice(0, 100) ?? [idGoal?.low, idGoal?.high].filter(Number.isInteger);
  const practice =
    random.find(USUAL_PRACTICES, suits) ??
    random.find([...allPractices(), ...namedIds.map(Number).map(practiceOf)], suits);
  if (practice) for (const column of columns) record.set(row, column, practice[column.name] ?? null);
  return practice !== undefined;
}
