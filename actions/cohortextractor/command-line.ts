import { UsageError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";
import { reportFinding } from "../runtime/findings.ts";
import { describeFlags, type Flag, type Given, parseFlags } from "../runtime/flags.ts";
import { requireInsideStudy } from "../runtime/inside-study.ts";
import { actionSettings } from "../runtime/settings.ts";
import { loadDefinitions, type Params, selectDefinitions } from "./definitions.ts";
import { EXTRACT_FORMATS, generateCohort } from "./generate-cohort.ts";
import type { Source } from "./sources.ts";

/** The release of OpenSAFELY's cohortextractor whose language this is. */
const LANGUAGE_VERSION = "1.93.3";
const MAX_PATIENTS = 100_000_000;

const HELP = { help: { help: "Show this" } } as const;

const TOP_FLAGS = {
  version: { help: "Show the version of the language" },
  verbose: { help: "Has no effect" },
  ...HELP,
} as const satisfies Record<string, Flag>;

const SHARED_FLAGS = {
  "study-definition": { value: "NAME", help: "A file in analysis/, without .py (default: all of them)" },
  "output-dir": { value: "DIR", help: "The folder of the extracts (default: output)" },
  "skip-existing": { help: "Keep files that exist already" },
  param: { value: "KEY=VALUE", many: true, help: "An entry of `params`; may be repeated" },
  ...HELP,
} as const satisfies Record<string, Flag>;

const COHORT_FLAGS = {
  "expectations-population": { value: "N", help: "Make dummy data for N patients" },
  "dummy-data-file": { value: "FILE", help: "Check this file, and use it as the dummy data" },
  "index-date-range": { value: "RANGE", help: '"DATE", or "DATE to DATE by month" (or week)' },
  "output-format": {
    value: "FORMAT",
    choices: EXTRACT_FORMATS,
    help: `${EXTRACT_FORMATS.join(", ")} (default: csv)`,
  },
  "output-file": { value: "FILE", help: "The folder, name and format in one" },
  "database-url": { value: "URL", help: "Refused: a backend supplies the database" },
  "temp-database-name": { value: "NAME", help: "Has no effect" },
  "with-end-date-fix": { help: "Has no effect" },
  ...SHARED_FLAGS,
} as const satisfies Record<string, Flag>;

const MEASURES_FLAGS = {
  "output-format": { value: "FORMAT", choices: ["csv", "csv.gz"], help: "csv (default) or csv.gz" },
  ...SHARED_FLAGS,
} as const satisfies Record<string, Flag>;

const COMMANDS = new Map([
  ["generate_cohort", cohortCommand],
  ["generate_measures", measuresCommand],
]);

export async function runCommand(words: readonly string[]): Promise<void> {
  const position = words.findIndex((word) => !word.startsWith("-"));
  const [name, ...rest] = position < 0 ? [] : words.slice(position);
  const given = parseFlags(TOP_FLAGS, position < 0 ? words : words.slice(0, position));
  if (given.version) return void process.stdout.write(`v${LANGUAGE_VERSION} (opensafely-ts)\n`);
  if (given.help || name === undefined) return showHelp([...COMMANDS.keys()].join("|"), TOP_FLAGS);
  const command = COMMANDS.get(name);
  if (command) return command(rest);
  const remedy = didYouMean(name, COMMANDS.keys()) || ` It has ${[...COMMANDS.keys()].join(" and ")}.`;
  throw new UsageError(`the built-in cohortextractor has no command "${name}".${remedy}`);
}

function showHelp(command: string, flags: Record<string, Flag>): void {
  process.stdout.write(`Usage: cohortextractor ${command} [FLAGS]\n\n${describeFlags(flags)}`);
}

function paramsOf(words: readonly string[] = []): Params {
  return words.map((word) => {
    const [key = "", ...value] = word.split("=");
    return [key, value.join("=")];
  });
}

async function cohortCommand(words: readonly string[]): Promise<void> {
  const given = parseFlags(COHORT_FLAGS, words);
  if (given.help) return showHelp("generate_cohort", COHORT_FLAGS);
  await generateCohort({
    definition: given["study-definition"]?.[0] ?? "all",
    params: paramsOf(given.param),
    source: sourceOf(given),
    indexDateRange: given["index-date-range"]?.[0],
    outputDir: given["output-dir"]?.[0],
    outputFormat: given["output-format"]?.[0],
    outputFile: given["output-file"]?.[0],
    skipExisting: given["skip-existing"] !== undefined,
  });
}

function sourceOf(given: Given<keyof typeof COHORT_FLAGS>): Source {
  const [size, file] = [given["expectations-population"]?.[0], given["dummy-data-file"]?.[0]];
  if (given["database-url"]) {
    throw new UsageError(
      "--database-url is not used here. To read a database, run the action with --backend.",
    );
  }
  // A backend never makes dummy data, whatever the flags say.
  const { database, realData } = actionSettings();
  if (realData) return { kind: "database", path: database };
  if (size !== undefined && file !== undefined) {
    throw new UsageError("--expectations-population and --dummy-data-file exclude each other. Keep one.");
  }
  if (file !== undefined) return { kind: "file", path: file };
  if (size !== undefined) {
    const patients = /^\+?\d+(_\d+)*$/.test(size.trim()) ? Number(size.replaceAll("_", "")) : 0;
    if (patients >= 1 && patients <= MAX_PATIENTS) return { kind: "expectations", patients };
    throw new UsageError(
      `--expectations-population must be a whole number from 1 to ${MAX_PATIENTS}, but is "${size}".`,
    );
  }
  throw new UsageError(
    "say where the data comes from: --expectations-population N, or --dummy-data-file FILE.",
  );
}

async function measuresCommand(words: readonly string[]): Promise<void> {
  const given = parseFlags(MEASURES_FLAGS, words);
  if (given.help) return showHelp("generate_measures", MEASURES_FLAGS);
  if (given["output-format"]) {
    reportFinding({
      kind: "server",
      code: "measures-output-format",
      message: "OpenSAFELY's own tool refuses --output-format for generate_measures.",
      remedy: "Remove the flag, and name .csv files as the action's outputs.",
    });
  }
  const names = selectDefinitions(given["study-definition"]?.[0] ?? "all");
  const outputDir = requireInsideStudy(given["output-dir"]?.[0] ?? "output");
  const [definitions, { generateMeasures }] = await Promise.all([
    loadDefinitions(names, paramsOf(given.param)),
    import("./engine.ts"),
    import("./engine.ts").then(({ loadFormats }) => loadFormats(outputDir)),
  ]);
  await generateMeasures(definitions, {
    outputDir,
    skipExisting: given["skip-existing"] !== undefined,
    outputFormat: given["output-format"]?.[0] as "csv" | "csv.gz" | undefined,
  });
}
