// Turns patients into a table's batches of columns.
import { tableFields } from "../../query/fields.ts";
import { primitiveOf } from "../../query/rules.ts";
import type { Batch, TableStream, Vector } from "../../tables/types.ts";
import type { Entry } from "./model/events.ts";
import type { Person } from "./model/people.ts";
import type { Patient, SimulatedColumn, SimulatedTable } from "./model/simulated-table.ts";

/** Few enough that the entries are collected as young garbage. */
const BATCH_ROWS = 2_048;
/** A column of unique texts would otherwise keep them all. */
const LARGEST_DICTIONARY = 100_000;

type Encoder = (entries: readonly Entry[], people: readonly Person[]) => Vector;

/** Rows are made as they are read, so memory does not grow with their number. */
export function streamOf(table: SimulatedTable, patients: Iterable<Patient>): TableStream {
  const encoders = table.columns.map((column) =>
    primitiveOf(column.schema.type) === "str" ? textEncoder(column) : numberEncoder(column),
  );
  const batchOf = (entries: readonly Entry[], people: readonly Person[]): Batch => {
    const ids = new Float64Array(people.length);
    for (let row = 0; row < ids.length; row++) ids[row] = people[row]!.id;
    const columns = encoders.map((encode) => encode(entries, people));
    return { length: ids.length, columns: [{ kind: "numbers", values: ids }, ...columns] };
  };
  function* batches(): Iterable<Batch> {
    let entries: Entry[] = [];
    let people: Person[] = [];
    for (const patient of patients) {
      for (const entry of table.entriesOf(patient)) {
        entries.push(entry);
        people.push(patient.person);
      }
      if (entries.length < BATCH_ROWS) continue;
      yield batchOf(entries, people);
      [entries, people] = [[], []];
    }
    if (entries.length > 0) yield batchOf(entries, people);
  }
  return { fields: tableFields(table.schema), batches: batches() };
}

function numberEncoder({ value }: SimulatedColumn): Encoder {
  return (entries, people) => {
    const values = new Float64Array(entries.length);
    for (let row = 0; row < values.length; row++)
      values[row] = Number(value(entries[row]!, people[row]!) ?? Number.NaN);
    return { kind: "numbers", values };
  };
}

function textEncoder({ value }: SimulatedColumn): Encoder {
  let places = new Map<unknown, number>();
  let dictionary: string[] = [];
  return (entries, people) => {
    if (dictionary.length > LARGEST_DICTIONARY) [places, dictionary] = [new Map(), []];
    const values = new Int32Array(entries.length);
    for (let row = 0; row < values.length; row++) {
      const text = value(entries[row]!, people[row]!);
      let place = text === null ? -1 : places.get(text);
      if (place === undefined) {
        place = dictionary.push(String(text)) - 1;
        places.set(text, place);
      }
      values[row] = place;
    }
    return { kind: "codes", values, dictionary };
  };
}
