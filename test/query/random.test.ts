import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import * as q from "../../actions/query/build.ts";
import { Database, holdsForStrangers } from "../../actions/query/database.ts";
import { allGroups, allNodes, datasetSeries, measureSeries, tablesRead } from "../../actions/query/graph.ts";
import type { Interval, Measure, Series } from "../../actions/query/model.ts";
import { commonDomain } from "../../actions/query/rules.ts";
import { naiveEvaluator, type Tables, type Value } from "./naive.ts";
import { DATES, PATIENT_IDS, randomSeries, randomTables, SCHEMAS } from "./random-queries.ts";
import { fewer, fewerRows, operandsLike, shrinkable, simpler } from "./shrinking.ts";
import { loadRows, PATIENTS, readRows } from "./support.ts";

const RUNS = Number(process.env.TEST_QUERY_RUNS ?? 30);

const database = await Database.open();
afterAll(() => database.close());

async function loadTables(tables: Tables) {
  for (const schema of SCHEMAS) await loadRows(database, schema, tables[schema.name]!);
}

const named = (series: readonly Series[]) => new Map(series.map((each, index) => [`c${index}`, each]));

/** To twelve digits, and with one zero. */
const rounded = (rows: Value[][]) =>
  rows.map((row) => row.map((cell) => (typeof cell === "number" ? Number(cell.toPrecision(12)) + 0 : cell)));

const present = q.exists(q.table(PATIENTS));

const datasets = shrinkable(
  (choose) => {
    const tables = randomTables(choose);
    const all = randomSeries(choose, 70, false);
    const ofPatients = all.filter(({ domain }) => !domain);
    const condition = choose.from([
      q.value("bool", true),
      ...ofPatients.filter(({ type }) => type === "bool"),
    ]);
    const rows = choose.recent(all.filter(({ domain }) => domain)).domain!;
    const eventSeries = [...all.filter(({ domain }) => domain?.id === rows.id), choose.from(ofPatients)];
    return { tables, ofPatients, eventSeries, condition, isWidened: choose.from([false, true]) };
  },
  function* (example) {
    for (const ofPatients of simpler(example.ofPatients)) yield { ...example, ofPatients };
    for (const eventSeries of simpler(example.eventSeries))
      if (eventSeries.some(({ domain }) => domain)) yield { ...example, eventSeries };
    if (example.condition !== present)
      for (const condition of [present, ...operandsLike(example.condition, true)])
        yield { ...example, condition };
    for (const tables of fewerRows(example.tables)) yield { ...example, tables };
  },
);

test("a failure shrinks to one small expression over one row", () => {
  const usesAddDays = (series: readonly Series[]) =>
    allNodes(series).some((node) => node.kind === "call" && node.operator === "addDays");
  const planted = fc.property(
    datasets,
    ({ ofPatients, tables }) => !(usesAddDays(ofPatients) && tables.e!.length > 0),
  );
  const [{ ofPatients, tables }] = fc.check(planted).counterexample!;
  expect(ofPatients).toHaveLength(1);
  expect(usesAddDays(operandsLike(ofPatients[0]!))).toBe(false);
  expect(Object.values(tables).flat()).toHaveLength(1);
  expect(() => fc.assert(planted)).toThrow(/Counterexample[\s\S]*addDays\(/);
});

test("random datasets agree with a naive evaluator", async () => {
  await fc.assert(
    fc.asyncProperty(datasets, async ({ tables, ofPatients, eventSeries, condition, isWidened }) => {
      await loadTables(tables);
      const forStrangers = naiveEvaluator(tables, [condition], 0).value(condition) === true;
      expect(await holdsForStrangers(condition)).toBe(forStrangers);
      const widened = isWidened ? q.call("or", condition, present) : condition;
      const population = forStrangers ? q.call("and", condition, present) : widened;
      const rows = commonDomain(eventSeries)!;
      const dataset = {
        population,
        columns: named(ofPatients),
        eventTables: new Map([["events", named(eventSeries)]]),
      };
      const members = PATIENT_IDS.map((id) => ({
        id,
        ...naiveEvaluator(tables, datasetSeries(dataset), id),
      })).filter(({ value }) => value(population) === true);

      const { patients, events } = await database.runDataset(dataset);
      expect(rounded(await readRows(patients))).toEqual(
        rounded(members.map(({ id, value }) => [id, ...ofPatients.map((series) => value(series))])),
      );
      const expectedEvents = members.flatMap((member) =>
        member
          .rows(rows)
          .map((row) => [member.id, ...eventSeries.map((series) => member.value(series, row))]),
      );
      expect(rounded(await readRows(events.get("events")!)).sort()).toEqual(rounded(expectedEvents).sort());
    }),
    { numRuns: RUNS },
  );
});

const measureSets = shrinkable(
  (choose) => {
    const tables = randomTables(choose);
    const ofPatients = randomSeries(choose, 50, true).filter(({ domain }) => !domain);
    const summable = ofPatients.filter(({ type }) => type === "bool" || type === "int");
    const groups = [...named(ofPatients.filter(({ type }) => type !== "float"))];
    const denominators = [choose.from(summable), choose.recent(summable)];
    const intervals: Interval[] = [
      [DATES[0]!, DATES[2]!],
      [DATES[1]!, DATES[1]!],
      [DATES[2]!, DATES[5]!],
    ];
    const measures = Array.from(
      { length: 8 },
      (_, index): Measure => ({
        name: `m${index}`,
        numerator: choose.from(summable.slice(-15)),
        denominator: choose.from(denominators),
        groupBy: new Map(choose.some(2, () => choose.from(groups))),
        intervals: choose.below(4) ? intervals : intervals.slice(1),
      }),
    );
    return { tables, measures };
  },
  function* ({ tables, measures }) {
    for (const kept of fewer(measures)) if (kept.length > 0) yield { tables, measures: kept };
    for (const [index, measure] of measures.entries()) {
      const changes = [
        ...[...fewer([...measure.groupBy])].map((groups) => ({ groupBy: new Map(groups) })),
        ...operandsLike(measure.numerator, true).map((numerator) => ({ numerator })),
        ...operandsLike(measure.denominator, true).map((denominator) => ({ denominator })),
      ];
      for (const change of changes)
        yield { tables, measures: measures.with(index, { ...measure, ...change }) };
    }
    for (const smaller of fewerRows(tables)) yield { tables: smaller, measures };
  },
);

test("random measures agree with a naive evaluator", async () => {
  await fc.assert(
    fc.asyncProperty(measureSets, async ({ tables, measures }) => {
      await loadTables(tables);
      const expected = measures.flatMap((measure) => {
        const query = measures
          .filter(
            (other) =>
              other.denominator.id === measure.denominator.id &&
              other.intervals.length === measure.intervals.length,
          )
          .flatMap(measureSeries);
        const ids = new Set(
          tablesRead(query).flatMap(({ name }) => tables[name]!.map((row) => Number(row.patient_id))),
        );
        return measure.intervals.flatMap((interval) => {
          const sums = new Map<string, [number, number]>();
          for (const id of ids) {
            const { value } = naiveEvaluator(tables, query, id, interval);
            if (!(Number(value(measure.denominator)) > 0)) continue;
            const key = JSON.stringify(
              [...allGroups(measures)].map(([name, series]) =>
                measure.groupBy.has(name) ? value(series) : null,
              ),
            );
            const [numerator, denominator] = sums.get(key) ?? [0, 0];
            sums.set(key, [
              numerator + Number(value(measure.numerator)),
              denominator + Number(value(measure.denominator)),
            ]);
          }
          return [...sums].map(([key, sum]) => [measure.name, ...interval, ...sum, ...JSON.parse(key)]);
        });
      });
      const sums = await database.runMeasures(measures);
      const sorted = (rows: Value[][]) => rows.map((row) => JSON.stringify(row)).sort();
      expect(sorted(await readRows(await sums()))).toEqual(sorted(expected));
    }),
    { numRuns: RUNS },
  );
});
