import { UserError } from "../../../common/errors.ts";
import { didYouMean } from "../../../common/nearest.ts";
import { looseName } from "../../tables/columns/names.ts";
import { openTable, type TableFile } from "../../tables/read.ts";
import { type Config, indexValueNames, listProblems, type SpellValue } from "../config.ts";
import type { FindingLog } from "../findings/log.ts";
import type { Both, Side } from "../study.ts";

export const PATIENT_ID = "patient_id";
export const SET_ID = "set_id";
export const MATCH_COUNTS = "match_counts";
export const WEIGHT = "match_weight";
export const SCORE = "propensity_score";

export interface Inputs extends Both<TableFile> {
  /** One for each of the config's `spells`, in the same order. */
  readonly spells: readonly TableFile[];
}

export function monthColumn(column: string): string {
  return `${column}_m`;
}

/** Opens the files, and checks their headers against the config before any row is read. */
export async function openInputs(paths: Both<string>, config: Config, log: FindingLog): Promise<Inputs> {
  const open = (path: string): Promise<TableFile> =>
    openTable(path, { report: (finding) => log.warn(finding, finding.message) });
  const files = { cases: await open(paths.cases), controls: await open(paths.controls) };
  const spells: TableFile[] = [];
  for (const { path } of config.spells) spells.push(await open(path));
  const problems = [
    ...missingColumns(files.cases, config, "cases"),
    ...missingColumns(files.controls, config, "controls"),
    ...config.spells.flatMap((value, at) => missingSpellColumns(spells[at]!, value)),
    ...clashes(files, config),
  ];
  if (problems.length > 0) throw new UserError(listProblems("the input", [...new Set(problems)]));
  for (const { path, fields } of [files.cases, files.controls]) {
    if (fields.every(({ name }) => name !== "")) continue;
    log.warn({
      kind: "note",
      code: "matching-unnamed-column",
      message: `${path} has a column with no name, such as a row number, which is left out.`,
      remedy: "To keep it, name it.",
    });
  }
  return { ...files, spells };
}

/** Each column that the config names, with the key that names it. */
function namedColumns(config: Config): [column: string, key: string][] {
  const from = (key: string, columns: readonly string[]): [string, string][] =>
    columns.map((column) => [column, key]);
  const { indexDate, riskSet, ages, propensity } = config;
  const workedOut = indexValueNames(config);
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
    ...from("risk_set", riskSet ? [riskSet.entry, riskSet.exit] : []),
    ...from(
      "values_at_index_date",
      ages.map(({ birthColumn }) => birthColumn),
    ),
    ...from("propensity_score", propensity?.variables ?? []),
    ...from("index_date_variable", indexDate === undefined ? [] : [indexDate]),
  ].filter(([column]) => !workedOut.includes(column));
}

function missingColumns(file: TableFile, config: Config, side: Side): string[] {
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

function missingSpellColumns(file: TableFile, { name, column, start, end }: SpellValue): string[] {
  const names = file.fields.map((field) => field.name);
  return [PATIENT_ID, start, end, column]
    .filter((wanted) => !file.find(wanted))
    .map((wanted) => {
      const advice =
        didYouMean(wanted, names) ||
        (wanted === name
          ? ' If the value has another name there, give it as "column".'
          : " Correct the name.");
      return `${file.path} has no column "${wanted}", which values_at_index_date.${name} needs.${advice}`;
    });
}

function clashes(files: Both<TableFile>, config: Config): string[] {
  const workedOut = indexValueNames(config);
  const added = [
    ...workedOut,
    ...(config.propensity ? [SCORE] : []),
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
  for (const name of workedOut.filter((name) => added.indexOf(name) !== added.lastIndexOf(name))) {
    problems.push(
      `values_at_index_date has "${name}", which is another column that matching adds. Choose another name.`,
    );
  }
  for (const file of [files.cases, files.controls]) {
    const seen = new Set<string>();
    for (const { name } of file.fields) {
      if (name !== "" && seen.has(name))
        problems.push(`${file.path} has two columns named "${name}". Rename or remove one.`);
      seen.add(name);
      if (name !== config.indicator && !added.includes(name)) continue;
      const otherwise =
        name === config.indicator
          ? ", or set indicator_variable_name"
          : workedOut.includes(name)
            ? ", or choose another name in values_at_index_date"
            : "";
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
