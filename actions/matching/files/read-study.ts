// The first pass over the files: only the columns that the config names.
import { columnOf } from "../../tables/columns/vectors.ts";
import type { Config } from "../config.ts";
import type { FindingLog } from "../findings/log.ts";
import { serverFinding } from "../findings/server.ts";
import { agesAt, calendarPositions } from "../index-values/ages.ts";
import { codesAt } from "../index-values/spells.ts";
import { allRows, filterRows, intsAt, type Keyed, sortKnown, valuesAt } from "../rows.ts";
import { type Both, type Category, mapBoth, type Quantity, type Study } from "../study.ts";
import {
  type Coded,
  differsOnlyInCase,
  isReadOtherwiseByOsmatching,
  monthCategory,
  sharedCategory,
} from "./categories.ts";
import { positionsAmong, refuseDuplicates, sortByPatient } from "./ids.ts";
import type { Inputs } from "./inputs.ts";
import { type Columns, readColumns } from "./read-columns.ts";
import { collectSpells, spellReadings } from "./read-spells.ts";
import { chooseReadings, type Reading } from "./readings.ts";

export async function readStudy(files: Inputs, config: Config, log: FindingLog): Promise<Study> {
  const readings = await chooseReadings(files, config);
  const isOneFile = files.cases.path === files.controls.path;
  const first = await readColumns(files.cases, readings.all);
  const read = {
    cases: first,
    controls: isOneFile ? first : await readColumns(files.controls, readings.all),
  };
  const spellColumns: Columns[] = [];
  for (const [at, value] of config.spells.entries()) {
    spellColumns.push(await readColumns(files.spells[at]!, spellReadings(value)));
  }

  const [cases, controls, ...spellOrders] = await sortByPatient(
    [files.cases, files.controls, ...files.spells],
    [read.cases, read.controls, ...spellColumns].map(({ ids }) => ids),
    log,
  );
  await refuseDuplicates(files.cases, cases!);
  await refuseDuplicates(files.controls, controls!);
  const patients = {
    cases: config.riskSet ? withEvents(cases!, read.cases, config) : cases!,
    controls: controls!,
  };
  const { fileRows, selves } = arrangeRows(patients, config.reproduce);
  const sizes = mapBoth(fileRows, ({ length }) => length);

  const quantities = new Map<string, Quantity>();
  const categories = new Map<string, Category>();
  for (const reading of readings.all) {
    const { column, as } = reading;
    if (as === "category") {
      const columns = mapBoth(read, (side, name) => codesOf(side, reading, fileRows[name]));
      categories.set(column, sharedCategory(columns, config.reproduce));
      checkSpellings(column, columns, categories.get(column)!, config, log);
    } else {
      const values = mapBoth(read, (side, name) => numbersOf(side, reading, fileRows[name]));
      quantities.set(column, { ...values, isDate: as === "date" });
    }
  }
  const months = new Map<string, Category>();
  for (const { kind, column } of config.rules) {
    if (kind === "month") months.set(column, monthCategory(quantities.get(column)!, config.reproduce));
  }
  const indexDates =
    config.indexDate === undefined
      ? mapBoth(sizes, (size) => new Float64Array(size).fill(NaN))
      : quantities.get(config.indexDate)!;

  const births = new Map(
    config.ages.map(({ name, birthColumn }) => [
      name,
      mapBoth(quantities.get(birthColumn)!, calendarPositions),
    ]),
  );
  const spells = new Map(
    config.spells.map((value, at) => [
      value.name,
      collectSpells(value, spellColumns[at]!, spellOrders[at]!, patients, log),
    ]),
  );
  const dates: Both<Float64Array | number> = { cases: indexDates.cases, controls: median(indexDates.cases) };
  for (const [name, born] of births) {
    quantities.set(name, { ...mapBoth(born, (own, side) => agesAt(own, dates[side])), isDate: false });
  }
  for (const [name, own] of spells) {
    const codes = mapBoth(sizes, (size, side) => codesAt(own, side, allRows(size), dates[side]));
    categories.set(name, { ...codes, labels: own.labels });
  }

  const covariates = new Map(
    readings.covariates.map(({ column, as }) => [
      column,
      (as === "category" ? categories : quantities).get(column)!,
    ]),
  );
  const fileSizes = mapBoth(read, ({ batch }) => batch.length);
  return {
    sizes,
    fileSizes,
    fileRows,
    selves,
    indexDates,
    quantities,
    categories,
    months,
    births,
    spells,
    covariates,
  };
}

/** In risk-set sampling a row with no index date is not a case, so one cohort can be given as both files. */
function withEvents({ rows, keys }: Keyed, { batch, readings }: Columns, { indexDate }: Config): Keyed {
  const at = readings.findIndex(({ column, as }) => column === indexDate && as === "date");
  const dates = columnOf(batch, at, "numbers").values;
  const ranks = filterRows(allRows(rows.length), (rank) => !Number.isNaN(dates[rows[rank]!]));
  return { rows: intsAt(rows, ranks), keys: valuesAt(keys, ranks) };
}

function arrangeRows(patients: Both<Keyed>, keepFileOrder: boolean): Pick<Study, "fileRows" | "selves"> {
  const { cases, controls } = patients;
  const ranks = positionsAmong(controls.keys, cases.keys);
  if (!keepFileOrder) return { fileRows: mapBoth(patients, ({ rows }) => rows), selves: ranks };
  const selves = new Int32Array(ranks.length);
  for (const [rank, row] of cases.rows.entries()) selves[row] = controls.rows[ranks[rank]!] ?? -1;
  return { fileRows: mapBoth(patients, ({ rows }) => allRows(rows.length)), selves };
}

function codesOf({ batch, readings }: Columns, reading: Reading, rows: Int32Array): Coded {
  if (!readings.includes(reading)) return { values: new Int32Array(rows.length).fill(-1), dictionary: [] };
  const { values, dictionary } = columnOf(batch, readings.indexOf(reading), "codes");
  return { values: intsAt(values, rows), dictionary };
}

function numbersOf({ batch, readings }: Columns, reading: Reading, rows: Int32Array): Float64Array {
  if (!readings.includes(reading)) return new Float64Array(rows.length).fill(NaN);
  return valuesAt(columnOf(batch, readings.indexOf(reading), "numbers").values, rows);
}

function median(dates: Float64Array): number {
  const known = sortKnown(dates.slice());
  return known[known.length >> 1] ?? NaN;
}

function checkSpellings(
  column: string,
  columns: Both<Coded>,
  category: Category,
  { rules, reproduce }: Config,
  log: FindingLog,
): void {
  if (differsOnlyInCase(category)) {
    log.warn({
      kind: "doubt",
      code: "matching-letter-case",
      message: `${column} has values that differ only in letter case.`,
      remedy: "To have them match, make them the same.",
    });
  }
  const isMatched = rules.some((rule) => rule.kind === "category" && rule.column === column);
  if (isMatched && !reproduce && isReadOtherwiseByOsmatching(columns)) {
    log.add(
      serverFinding(
        "category-spelling",
        `The official action would group the values of ${column} differently. To it, spacing and accents count, ` +
          '007 is 7, and words such as "None" and "N/A" are missing.',
        "Spell each value in one way, and use another word for a value that is not missing.",
      ),
    );
  }
}
