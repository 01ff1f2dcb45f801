// Random populations that can be met: the SQL engine must find exactly as many patients as were asked for.
import fc from "fast-check";
import { expect, test } from "vitest";
import { generateDummyTables } from "../../actions/ehrql/dummy/generate.ts";
import { openStudy } from "../../actions/ehrql/dummy/study.ts";
import * as q from "../../actions/query/build.ts";
import { Database } from "../../actions/query/database.ts";
import type { Dataset } from "../../actions/query/model.ts";
import { Rig } from "../support/rig.ts";
import { condition, filtered, patients, picked, term } from "./random-queries.ts";

async function generateAndCount(dataset: Dataset, populationSize: number, seed: number) {
  const request = {
    query: dataset,
    populationSize,
    given: [],
    placeOf: () => undefined,
    findBuilt: async () => new Map(),
  };
  const { tables, findings } = await generateDummyTables(await openStudy(new Rig().dir, seed), request);
  const warnings = findings.filter(({ kind }) => kind !== "note");
  const database = await Database.open();
  try {
    for (const { schema, rows } of tables) await database.load(schema, rows);
    let found = 0;
    for await (const batch of (await database.runDataset(dataset)).patients.batches) found += batch.length;
    return { found, warnings };
  } finally {
    database.close();
  }
}

test("the population is exact, whatever the outputs want of the same rows", async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.tuple(term(10), term(12), term(14)),
      fc.tuple(
        condition(10),
        condition(12),
        picked(filtered(14), "numeric_value"),
        picked(filtered(10), "date"),
      ),
      fc.nat(),
      async (terms, outputs, seed) => {
        const population = q.call("and", q.exists(patients), ...terms);
        const columns = new Map(outputs.map((series, index) => [`column_${index}`, series]));
        const result = await generateAndCount({ population, columns }, 40, seed);
        expect(result).toEqual({ found: 40, warnings: [] });
      },
    ),
    { numRuns: 40, endOnFailure: true },
  );
});
