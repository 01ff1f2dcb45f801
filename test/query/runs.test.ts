// Computing a measure once for each run of intervals gives what computing it for every interval does, in the same order.
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import * as q from "../../actions/query/build.ts";
import { Database } from "../../actions/query/database.ts";
import type { PassLimits } from "../../actions/query/measure-passes.ts";
import type { Frame, Interval, Measure, Series } from "../../actions/query/model.ts";
import { Chooser, DATES, randomSeries, randomTables, SCHEMAS } from "./random-queries.ts";
import { EVENTS, loadRows, OTHER_EVENTS, PATIENTS, readRows } from "./support.ts";

const RUNS = Number(process.env.TEST_QUERY_RUNS ?? 15);
const NO_RUNS: PassLimits = { fewestForRuns: Infinity, mostAtOnce: 1e6 };
const IN_RUNS: PassLimits = { fewestForRuns: 0, mostAtOnce: 1e6 };

const database = await Database.open();
afterAll(() => database.close());

const choosers = fc
  .noShrink(fc.noBias(fc.array(fc.nat(2 ** 30), { minLength: 1999, maxLength: 1999 })))
  .map((numbers) => new Chooser(numbers));

const FIRST = DATES[0]!;
const steps = (count: number, days: number, length = days): Interval[] =>
  Array.from({ length: count }, (_, at) => [FIRST + at * days, FIRST + at * days + length - 1]);

const [start, end] = [q.interval("start"), q.interval("end")];
const [patients, events, spells] = [q.table(PATIENTS), q.table(EVENTS), q.table(OTHER_EVENTS)];
const dateOf = (rows: Frame) => q.column(rows, "d");
const daysAfter = (date: Series, days: number) => q.call("addDays", date, q.int(days));
const between = (rows: Frame, from: Series, to: Series) =>
  q.where(rows, q.call("and", q.call("ge", dateOf(rows), from), q.call("le", dateOf(rows), to)));
const upTo = (rows: Frame, date: Series) => q.where(rows, q.call("le", dateOf(rows), date));
const last = (rows: Frame, key = dateOf(rows)) => q.pick(q.sortBy(rows, key), "last");
const coded = (rows: Frame, ...codes: string[]) =>
  q.where(rows, q.isIn(q.column(rows, "s"), [...codes, ..."uvwxyz"]));
const age = q.call("yearsSince", start, dateOf(patients));
const latest = last(upTo(spells, start));

const STUDY_SERIES: Record<string, Series> = {
  age,
  "an age band": q.caseOf([{ when: q.call("lt", age, q.int(1)), result: q.int(1) }], q.int(2)),
  "events in the interval": q.count(between(coded(events, "a"), start, end)),
  "codes chosen after dates": q.count(coded(between(events, start, end), "b")),
  "a window before it": q.aggregate("sum", q.column(between(events, daysAfter(start, -90), start), "i")),
  "two codelists": q.call(
    "add",
    q.count(upTo(coded(events, "a"), end)),
    q.count(between(coded(events, "b"), start, end)),
  ),
  "a picked row": q.column(latest, "s"),
  "a picked date against the interval": q.call("le", dateOf(latest), daysAfter(start, -100)),
  "a greatest date against the interval": q.call(
    "monthsSince",
    end,
    q.aggregate("max", dateOf(upTo(events, end))),
  ),
  "a missing date against the interval": q.call(
    "month",
    q.call("least", dateOf(latest), daysAfter(start, 400)),
  ),
  "events since a picked date": q.count(between(events, dateOf(latest), end)),
  "a patient's date in a filter": q.count(q.where(events, q.call("lt", dateOf(patients), start))),
  "a computed date": q.count(
    q.where(events, q.call("gt", q.call("addDays", dateOf(events), q.column(patients, "i")), end)),
  ),
  "a sort by the interval": q.column(last(events, q.call("toInt", q.call("lt", dateOf(events), start))), "i"),
  "values that depend on the interval": q.aggregate("sum", q.call("yearsSince", start, dateOf(events))),
  "membership of the interval's values": q.count(
    q.where(events, q.isAmong(q.column(events, "i"), q.column(between(spells, start, end), "i"))),
  ),
  episodes: q.episodes(dateOf(upTo(events, end)), 30),
  "the interval's year": q.call("add", q.call("year", start), q.column(patients, "i")),
  "the interval's own date": q.call("least", start, dateOf(patients), dateOf(latest)),
  "nothing of the interval": q.count(events),
};

/** Grouped by patient, so that no two errors can cancel. */
function measureOf(series: Series, intervals: readonly Interval[]): Measure {
  const groupBy = new Map([
    ["value", series],
    ["patient", q.column(patients, "i")],
  ]);
  return { name: "m", numerator: q.count(events), denominator: q.exists(patients), groupBy, intervals };
}

async function sums(measures: readonly Measure[], limits: PassLimits) {
  return readRows(await (await database.runMeasures(measures, limits))());
}

async function loadStudy() {
  const [choose] = fc.sample(choosers, { seed: 1, numRuns: 1 }) as [Chooser];
  const day = () => (choose.below(10) ? FIRST - 300 + choose.below(900) : null);
  const ids = Array.from({ length: 40 }, (_, at) => at + 1);
  const row = (patient_id: number) => ({
    patient_id,
    d: day(),
    i: choose.below(3),
    s: choose.from(["a", "b", "c"]),
  });
  await loadRows(
    database,
    PATIENTS,
    ids.map((id) => ({ ...row(id), i: id })),
  );
  for (const schema of [EVENTS, OTHER_EVENTS])
    await loadRows(
      database,
      schema,
      ids.flatMap((id) => choose.some(4, () => row(id + 1))),
    );
}

test.for(Object.entries(STUDY_SERIES))("runs give the same sums for %s", async ([, series]) => {
  await loadStudy();
  const measures = [measureOf(series, steps(14, 30))];
  expect(await sums(measures, IN_RUNS)).toEqual(await sums(measures, NO_RUNS));
});

test.for([
  ["as many intervals as there are bits", steps(62, 7), Infinity],
  ["more intervals than there are bits", steps(130, 3), Infinity],
  ["intervals that overlap", steps(9, 20, 100), Infinity],
  [
    "intervals whose ends are out of order",
    steps(9, 40).map(([from], at): Interval => [from, from + (at % 3) * 90]),
    Infinity,
  ],
  ["more runs than are held at once", steps(11, 30), 90],
  ["more patients than are held at once", steps(4, 90), 10],
] as const)("runs give the same sums for %s", async ([, intervals, mostAtOnce]) => {
  await loadStudy();
  const names = ["age", "events in the interval", "a picked date against the interval"];
  const measures = names.map((name, at) => ({
    ...measureOf(q.int(0), intervals),
    name,
    groupBy: new Map([[`g${at}`, STUDY_SERIES[name]!]]),
  }));
  expect(await sums(measures, { ...IN_RUNS, mostAtOnce })).toEqual(await sums(measures, NO_RUNS));
});

test("a patient is computed once more only for each change", async ({ onTestFinished }) => {
  await loadStudy();
  await loadRows(database, EVENTS, [
    { patient_id: 1, s: "a", d: FIRST + 45 },
    { patient_id: 2, s: "c", d: FIRST + 45 },
  ]);
  const { connection } = database;
  const run = connection.run.bind(connection);
  const sizes: number[] = [];
  connection.run = async (sql) => {
    if (sql.startsWith("INSERT")) sizes.push(await database.count("SELECT count(*) FROM _runs"));
    return run(sql);
  };
  onTestFinished(() => {
    connection.run = run;
  });
  await sums([measureOf(STUDY_SERIES["codes chosen after dates"]!, steps(12, 30))], IN_RUNS);
  await sums([measureOf(STUDY_SERIES["events in the interval"]!, steps(12, 30))], IN_RUNS);
  expect(sizes).toEqual([40, 42]);
});

test("runs give the same sums for random queries", async () => {
  await fc.assert(
    fc.asyncProperty(choosers, async (choose) => {
      const tables = randomTables(choose);
      for (const schema of SCHEMAS) await loadRows(database, schema, tables[schema.name]!);
      const varying = randomSeries(choose, 70, true).filter(
        ({ domain, perInterval, type, kind }) =>
          !domain && perInterval && type !== "float" && kind !== "interval",
      );
      // One at a time, or the changes of one series would hide those that were missed in another.
      for (const series of varying.slice(-3)) {
        const measures = [measureOf(series, steps(17, 30, choose.from([1, 30, 70])))];
        expect(await sums(measures, IN_RUNS)).toEqual(await sums(measures, NO_RUNS));
      }
    }),
    { numRuns: RUNS },
  );
});
