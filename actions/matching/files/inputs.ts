import { UserError } from "../../../common/errors.ts";
import { didYouMean } from "../../../common/nearest.ts";
import { looseName } from "../../tables/columns/names.ts";
import { openTable, type TableFile } from "../../tables/read.ts";
import { type Config, listProblems } from "../config.ts";
import type { Both } from "../study.ts";

export const PATIENT_ID = "patient_id";
export const SET_ID = "set_id";
export const MATCH_COUNTS = "match_counts";
export const WEIGHT = "match_weight";

export type Warn = (message: string) => void;

export function monthColumn(column: string): string {
  return `${column}_m`;
}

/** Opens both files, and checks their headers against the config before any row is read. */
export async function openInputs(paths: Both<string>, config: Config, warn: Warn): Promise<Both<TableFile>> {
  const files = {
    cases: await openTable(paths.cases, { warn }),
    controls: await openTable(paths.controls, { warn }),
  };
  const problems = [
    ...missingColumns(files.cases, config, "cases"),
    ...missingColumns(files.controls, config, "controls"),
    ...clashes(files, config),
  ];
  if (problems.length > 0) throw new UserError(listProblems("the input", [...new Set(problems)]));
  for (const { path, fields } of [files.cases, files.controls]) {
    if (fields.some(({ name }) => name === "")) {
      warn(
        `${path} has a column with no name, such as a row number, which is left out. To keep it, name it.`,
      );
    }
  }
  return files;
}

/** Each column that the config names, with the key that names it. */
function namedColumns(config: Config): [column: string, key: string][] {
  const from = (key: string, columns: readonly string[]): [string, string][] =>
    columns.map((column) => [column, key]);
  return [
    ...from(
      "match_variables",
      config.rules.map(({ column }) => column),
    ),
    ...from("closest_match_variables", config.closest),
    ...from(
      "date_exclusion_variables",
      config.exclusions.map(({ column }) => column),
    ),
    ...from("balance_variables", config.balance),
    ...from("index_date_variable", [config.indexDate]),
  ];
}

function missingColumns(file: TableFile, config: Config, side: keyof Both<unknown>): string[] {
  const names = file.fields.map(({ name }) => name);
  const reasons = new Map([[PATIENT_ID, "which tells patients apart"]]);
  const hasOwnDates = side === "cases" || config.offset === undefined;
  for (const [column, key] of namedColumns(config)) {
    // osmatching goes on without the controls' dates even where a rule compares them.
    const isGenerated =
      column === config.indexDate && !hasOwnDates && (key === "index_date_variable" || config.reproduce);
    if (!isGenerated && !reasons.has(column)) reasons.set(column, `which ${key} names`);
  }
  return [...reasons]
    .filter(([column]) => !file.find(column))
    .map(([column, reason]) => {
      const advice =
        didYouMean(column, names) ||
        (column === config.indexDate && side === "controls" && hasOwnDates
          ? ' To give each control its case\'s date, add "generate_match_index_date": "no_offset".'
          : ` Add it to the ${side}' dataset, or correct the name.`);
      return `${file.path} has no column "${column}", ${reason}.${advice}`;
    });
}

function clashes(files: Both<TableFile>, config: Config): string[] {
  const added = [
    ...config.rules.filter(({ kind }) => kind === "month").map(({ column }) => monthColumn(column)),
    SET_ID,
    MATCH_COUNTS,
    ...(config.withReplacement ? [WEIGHT] : []),
  ];
  const problems = added.includes(config.indicator)
    ? [
        `indicator_variable_name is "${config.indicator}", which is another column that matching adds. Choose another name.`,
      ]
    : [];
  for (const file of [files.cases, files.controls]) {
    const seen = new Set<string>();
    for (const { name } of file.fields) {
      if (name !== "" && seen.has(name))
        problems.push(`${file.path} has two columns named "${name}". Rename or remove one.`);
      seen.add(name);
      if (name !== config.indicator && !added.includes(name)) continue;
      const otherwise = name === config.indicator ? ", or set indicator_variable_name" : "";
      problems.push(
        `${file.path} has a column "${name}", which matching would overwrite. Rename or remove it${otherwise}.`,
      );
    }
  }
  return problems;
}

/**
 * The name under which each field goes out. One that the config names takes the config's spelling. Any other
 * of the controls takes the cases' spelling, so that "Region" and "region" combine as one column.
 */
export function outputNames(files: Both<TableFile>, config: Config): Both<string[]> {
  const named = [PATIENT_ID, ...namedColumns(config).map(([column]) => column)];
  const cases = respelled(files.cases, named);
  return { cases, controls: respelled(files.controls, [...named, ...cases]) };
}

function respelled({ fields }: TableFile, preferred: readonly string[]): string[] {
  const names = fields.map(({ name }) => name);
  const looseNames = names.map(looseName);
  for (const name of new Set(preferred)) {
    const at = looseNames.indexOf(looseName(name));
    if (at !== -1 && !names.includes(name) && !preferred.includes(names[at]!)) names[at] = name;
  }
  return names;
}

/** Each file is read more than once, and rows are known by their positions. */
export function changedWhileRead(file: TableFile): UserError {
  return new UserError(
    `${file.path} changed while it was being read. Wait until it is complete, and run again.`,
  );
}
