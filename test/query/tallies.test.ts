import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import * as q from "../../actions/query/build.ts";
import { Database } from "../../actions/query/database.ts";
import type { Frame, Series } from "../../actions/query/model.ts";
import { findTallies } from "../../actions/query/sql/tallies.ts";
import { naiveEvaluator } from "./naive.ts";
import { EVENTS, loadRows, PATIENTS, readRows } from "./support.ts";

const database = await Database.open();
afterAll(() => database.close());

const [patients, events] = [q.table(PATIENTS), q.table(EVENTS)];
const CODES = Array.from({ length: 18 }, (_, at) => `code ${at}`);
const named = (series: readonly Series[]) => new Map(series.map((each, at) => [`c${at}`, each]));
const dateOf = (rows: Frame) => q.column(rows, "d");
const withCode = (rows: Frame, code: string) =>
  q.where(rows, q.call("eq", q.column(rows, "s"), q.value("str", code)));

const summaries = (rows: Frame) => [
  q.count(rows),
  q.exists(rows),
  q.aggregate("min", dateOf(rows)),
  q.aggregate("max", dateOf(rows)),
];

test("columns that differ only in their codes agree with a naive evaluator", async () => {
  const flagged = q.where(events, q.column(events, "b"));
  const afterLastFlag = q.call("ge", dateOf(events), q.aggregate("max", dateOf(flagged)));
  const series = CODES.flatMap((code, at) => [
    ...summaries(q.where(events, q.isIn(q.column(events, "s"), CODES.slice(at, at + 3)))),
    q.column(patients, "i"),
    ...summaries(withCode(flagged, code)),
    ...summaries(q.where(withCode(events, code), afterLastFlag)),
    q.aggregate("sum", q.column(withCode(events, code), "i")),
  ]);
  const dataset = { population: q.column(patients, "b"), columns: named(series) };
  expect(findTallies(dataset.columns).map(({ columns }) => columns.length)).toEqual([72, 72, 72]);

  const row = (id: fc.Arbitrary<number>) =>
    fc.record({
      patient_id: id,
      b: fc.option(fc.boolean()),
      i: fc.nat(9),
      d: fc.option(fc.integer({ min: -3, max: 3 })),
      s: fc.option(fc.constantFrom("other", ...CODES)),
    });
  const ids = [1, 2, 3, 4, 5];
  const tables = fc.record({
    p: fc.tuple(...ids.map((id) => row(fc.constant(id)))),
    e: fc.array(row(fc.nat(6)), { maxLength: 200, size: "max" }),
  });
  await fc.assert(
    fc.asyncProperty(fc.noShrink(tables), async (rows) => {
      await loadRows(database, PATIENTS, rows.p);
      await loadRows(database, EVENTS, rows.e);
      const expected = rows.p
        .filter(({ b }) => b)
        .map(({ patient_id: id }) => {
          const { value } = naiveEvaluator(rows, series, id);
          return [id, ...series.map((each) => value(each))];
        });
      expect(await readRows((await database.runDataset(dataset)).patients)).toEqual(expected);
    }),
    { numRuns: 10 },
  );
});

test("no event is lost where pages of patients, or of events, meet", async () => {
  await database.connection.run(`CREATE OR REPLACE TABLE p AS SELECT range AS patient_id FROM range(70000);
    CREATE OR REPLACE TABLE e AS SELECT range % 70000 AS patient_id, 'code ' || (range % 70000 % 18) AS s FROM range(630000)`);
  const columns = named(CODES.map((code) => q.count(withCode(events, code))));
  const rows = await readRows(
    (await database.runDataset({ population: q.exists(patients), columns })).patients,
  );
  const wrong = rows.filter(([id, ...counts]) =>
    counts.some((n, at) => n !== (at === Number(id) % 18 ? 9 : 0)),
  );
  expect([rows.length, wrong.length]).toEqual([70000, 0]);
});
