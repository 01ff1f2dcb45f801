// The planner takes other paths when a population is large, and when scans repeat a codelist.
import { expect, test } from "vitest";
import * as q from "../../actions/query/build.ts";
import { Database } from "../../actions/query/database.ts";
import type { Series } from "../../actions/query/model.ts";
import { EVENTS, PATIENTS, readRows } from "./support.ts";

const PATIENT_COUNT = 150_000;

test.for([
  ["most", 9],
  ["under half", 4],
] as const)("a chain of coded events, for %s of many patients", async ([, tenths]) => {
  const database = await Database.open();
  // Each patient has five events. That with `i` has the code of their id plus `i`, modulo 12.
  await database.connection.run(`
    CREATE TABLE p AS SELECT range AS patient_id, range % 10 AS i FROM range(${PATIENT_COUNT});
    CREATE TABLE e AS SELECT range // 5 AS patient_id, range % 5 AS i, ((patient_id + i) % 12)::VARCHAR AS s
    FROM range(${5 * PATIENT_COUNT})`);
  const events = q.table(EVENTS);
  const codes = [0, 1, 2, 4, 6, 7, 9];
  const coded = q.where(events, q.isIn(q.column(events, "s"), codes.map(String)));
  const columns = new Map<string, Series>();
  let last = q.int(-1);
  for (const name of ["first", "second", "third"]) {
    const later = q.where(coded, q.call("gt", q.column(events, "i"), last));
    last = q.aggregate("min", q.column(later, "i"));
    columns.set(name, last);
  }
  const { patients, events: tables } = await database.runDataset({
    population: q.call("lt", q.column(q.table(PATIENTS), "i"), q.int(tenths)),
    columns,
    eventTables: new Map([["coded", new Map([["i", q.column(coded, "i")]])]]),
  });

  const members = Array.from({ length: PATIENT_COUNT }, (_, id) => id).filter((id) => id % 10 < tenths);
  const found = (id: number) => [0, 1, 2, 3, 4].filter((i) => codes.includes((id + i) % 12));
  const same = (actual: unknown, expected: unknown) => JSON.stringify(actual) === JSON.stringify(expected);
  const chains = members.map((id) => [id, ...[0, 1, 2].map((place) => found(id)[place] ?? null)]);
  expect(same(await readRows(patients), chains)).toBe(true);
  const rows = members.flatMap((id) => found(id).map((i) => [id, i]));
  expect(same(await readRows(tables.get("coded")!), rows)).toBe(true);
  database.close();
});
