// Aggregates are moved into scans that read their rows anyway.
import { expect, onTestFinished, test } from "vitest";
import * as q from "../../actions/query/build.ts";
import { Database } from "../../actions/query/database.ts";
import type { Dataset } from "../../actions/query/model.ts";
import { planDataset } from "../../actions/query/sql/dataset.ts";
import { EVENTS, loadRows, PATIENTS, readRows } from "./support.ts";

const events = q.table(EVENTS);
const coded = (code: string) => q.where(events, q.isIn(q.column(events, "s"), [code, "unused"]));
const isPatient = q.exists(q.table(PATIENTS));

async function run(dataset: Dataset) {
  const database = await Database.open();
  onTestFinished(() => database.close());
  await loadRows(
    database,
    PATIENTS,
    [1, 2, 3].map((patient_id) => ({ patient_id, i: 10 * patient_id })),
  );
  const rows = [
    [1, "a", 2],
    [1, "a", 4],
    [1, "b", 1],
    [1, "b", 3],
    [2, "b", 5],
    [4, "a", 6],
  ] as const;
  await loadRows(
    database,
    EVENTS,
    rows.map(([patient_id, s, i]) => ({ patient_id, s, i, f: i / 2 })),
  );
  const { steps, planOutputs } = planDataset(dataset);
  const scans = [...steps, ...planOutputs(new Set()).steps].filter(({ name }) => name.startsWith("_scan"));
  return {
    rows: await readRows((await database.runDataset(dataset)).patients),
    countsInEachScan: scans.map(({ select }) => select.split("count(").length - 1),
  };
}

test("a row picked from events that the population tests needs no scan of its own", async () => {
  const last = q.pick(q.sortBy(coded("a"), q.column(events, "i")), "last");
  const columns = new Map([
    ["own", q.column(q.table(PATIENTS), "i")],
    ["picked", q.column(last, "f")],
  ]);
  const population = q.call("and", isPatient, q.exists(last));
  expect(await run({ population, columns })).toEqual({ rows: [[1, 10, 2]], countsInEachScan: [0] });
});

test("a count waits for the later scan of its codes", async () => {
  const first = q.aggregate("min", q.column(coded("a"), "i"));
  const columns = new Map([
    ["all", q.count(coded("b"))],
    ["later", q.count(q.where(coded("b"), q.call("gt", q.column(events, "i"), first)))],
  ]);
  expect(await run({ population: isPatient, columns })).toEqual({
    rows: [
      [1, 2, 1],
      [2, 1, 0],
      [3, 0, 0],
    ],
    countsInEachScan: [0, 2],
  });
});
