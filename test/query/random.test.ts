import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import * as q from "../../actions/query/build.ts";
import { Database, holdsForStrangers } from "../../actions/query/database.ts";
import { allGroups, datasetSeries, measureSeries, tablesRead } from "../../actions/query/graph.ts";
import type { Interval, Measure, Series } from "../../actions/query/model.ts";
import { naiveEvaluator, type Value } from "./naive.ts";
import { Chooser, DATES, PATIENT_IDS, randomSeries, randomTables, SCHEMAS } from "./random-queries.ts";
import { loadRows, PATIENTS, readRows } from "./support.ts";

const RUNS = Number(process.env.TEST_QUERY_RUNS ?? 30);

const database = await Database.open();
afterAll(() => database.close());

const choosers = fc
  .noShrink(fc.noBias(fc.array(fc.nat(2 ** 30), { minLength: 1999, maxLength: 1999 })))
  .map((numbers) => new Chooser(numbers));

async function loadRandomTables(choose: Chooser) {
  const tables = randomTables(choose);
  for (const schema of SCHEMAS) await loadRows(database, schema, tables[schema.name]!);
  return tables;
}

const named = (series: readonly Series[]) => new Map(series.map((each, index) => [`c${index}`, each]));

/** To twelve digits, and with one zero. */
const rounded = (rows: Value[][]) =>
  rows.map((row) => row.map((cell) => (typeof cell === "number" ? Number(cell.toPrecision(12)) + 0 : cell)));

test("random datasets agree with a naive evaluator", async () => {
  await fc.assert(
    fc.asyncProperty(choosers, async (choose) => {
      const tables = await loadRandomTables(choose);
      const all = randomSeries(choose, 70, false);
      const ofPatients = all.filter(({ domain }) => !domain);
      const condition = choose.from([
        q.value("bool", true),
        ...ofPatients.filter(({ type }) => type === "bool"),
      ]);
      const forStrangers = naiveEvaluator(tables, [condition], 0).value(condition) === true;
      expect(await holdsForStrangers(condition)).toBe(forStrangers);
      const present = q.exists(q.table(PATIENTS));
      const population = forStrangers
        ? q.call("and", condition, present)
        : choose.from([condition, q.call("or", condition, present)]);

      const rows = choose.recent(all.filter(({ domain }) => domain)).domain!;
      const eventSeries = [...all.filter(({ domain }) => domain?.id === rows.id), choose.from(ofPatients)];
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

test("random measures agree with a naive evaluator", async () => {
  await fc.assert(
    fc.asyncProperty(choosers, async (choose) => {
      const tables = await loadRandomTables(choose);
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
