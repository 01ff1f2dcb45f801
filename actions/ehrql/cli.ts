// Reads the command line, and has the definitions recorded.
import { existsSync, statSync } from "node:fs";
import { Command, CommanderError, Option } from "commander";
import { UsageError, UserError } from "../../common/errors.ts";
import { requireInsideStudy } from "../runtime/inside-study.ts";
import { recordDefinitions } from "../runtime/python.ts";
import { actionSettings } from "../runtime/settings.ts";
import type { Input } from "./commands.ts";
import type { DisplayFormat } from "./debug/render.ts";
import type { DatasetDefinition, Definition, MeasuresDefinition } from "./definition.ts";
import { parseDestination } from "./destination.ts";
import type { Source } from "./sources.ts";
import { STATUS } from "./statuses.ts";

/** What a command takes from a Python file. */
interface Wanted {
  dataset: DatasetDefinition;
  tests: DatasetDefinition;
  flowchart: DatasetDefinition;
  measures: MeasuresDefinition;
  either: Definition;
}

interface Flags {
  readonly output?: string;
  readonly dummyTables?: string;
  readonly dummyDataFile?: string;
  readonly testDataFile?: string;
  readonly dsn?: string;
}

function existingPath(path: string): string {
  if (!existsSync(path))
    throw new UsageError(`there is no ${path}. Check the spelling, and the letter case.`);
  return path;
}

function existingFolder(path: string): string {
  if (!statSync(existingPath(path)).isDirectory())
    throw new UsageError(`${path} must be a folder, with a file for each table.`);
  return path;
}

function pythonFile(path: string): string {
  if (!existingPath(path).endsWith(".py"))
    throw new UsageError(`${path} must be a Python file, whose name ends in .py.`);
  return path;
}

function patientCount(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text))
    throw new UsageError(`--patients needs a whole number from 1 to 999999999, not "${text}".`);
  return Number(text);
}

/** The path of a flowchart's two files, less their extensions. */
function flowchartStem(path: string): string {
  if (!/[^/\\]\.(csv|svg)$/.test(path))
    throw new UsageError(
      `--output must end in .csv or .svg, as in output/flowchart.csv. Both files are written.`,
    );
  return requireInsideStudy(path).slice(0, -".csv".length);
}

function inputOf(flags: Flags): Input {
  const source = sourceOf(flags);
  const { dummyDataFile: path } = flags;
  return source.kind === "database" || path === undefined ? source : { kind: "dummyFile", path };
}

function sourceOf({ output, dsn, dummyTables }: Flags): Source {
  const { database, realData } = actionSettings();
  if (realData) {
    if (database === undefined)
      throw new UserError("this action is on a backend, but was given no database.");
    if (dsn !== undefined) throw new UsageError("the backend chooses the database. Remove --dsn.");
    if (output === undefined)
      throw new UsageError("real data is never printed, since it would reach the log. Add --output.");
    return { kind: "database", path: database };
  }
  if (dsn !== undefined) return { kind: "database", path: dsn };
  return dummyTables === undefined ? { kind: "generated" } : { kind: "dummyTables", folder: dummyTables };
}

/** Dummy data need the study's codelists, which are read while Python records the definition. */
function prepareDummyData({ dsn, dummyTables, dummyDataFile }: Flags): void {
  if (actionSettings().realData || (dsn ?? dummyTables ?? dummyDataFile) !== undefined) return;
  // Any fault is reported when the data are made.
  import("./dummy/commands.ts").then(({ startOpeningStudy }) => startOpeningStudy()).catch(() => {});
}

/** Records each file that is given, while the engine loads. */
async function load<Files extends { [Kind in keyof Wanted]?: string }>(
  files: Files,
  parameters: readonly string[],
) {
  const requests = Object.entries(files).flatMap(([wanted, file]) =>
    file ? [{ wanted, file, arguments: parameters }] : [],
  );
  const [recordings, commands] = await Promise.all([
    recordDefinitions("ehrql", requests, { sideBySide: true }),
    import("./commands.ts").then(({ COMMANDS }) => COMMANDS),
  ]);
  const definitions: Record<string, Definition> = {};
  for (const [index, { wanted, file }] of requests.entries()) {
    const definition = await commands.readDefinition(file, recordings[index]);
    if (wanted !== "either" && (wanted === "measures") !== (definition.kind === "measures")) {
      throw new UserError(
        `${file} does not define the ${wanted} that this command needs.`,
        STATUS.definition,
      );
    }
    definitions[wanted] = definition;
  }
  return { commands, ...(definitions as Pick<Wanted, keyof Files & keyof Wanted>) };
}

/** Only OpenSAFELY's own servers set these. */
function withServerFlags(command: Command): Command {
  return command
    .addOption(new Option("--backend <name>").hideHelp())
    .addOption(new Option("--query-engine <name>").hideHelp());
}

function withDataFlags(command: Command): Command {
  return withServerFlags(command)
    .argument("<definition>", "a Python file", pythonFile)
    .option(
      "--output <path>",
      "FILE.csv, .csv.gz or .arrow; or FOLDER:csv, :csv.gz or :arrow (default: print it)",
    )
    .option("--dummy-tables <folder>", "run the query on these tables", existingFolder)
    .option("--dummy-data-file <path>", "check this finished output, and use it", existingPath)
    .option("--dsn <path>", "run the query on a DuckDB file or a folder of tables", existingPath);
}

function program(parameters: readonly string[]): Command {
  const ehrql = new Command("ehrql")
    .description("Runs ehrQL definitions. Arguments after -- go to the definition.")
    .version("ehrql v1 (opensafely-ts)", "--version")
    .showHelpAfterError("(Arguments for the definition itself go last, after --)")
    .exitOverride();

  withDataFlags(ehrql.command("generate-dataset").description("write a dataset"))
    .option("--test-data-file <file>", "first run these tests", pythonFile)
    .action(async (file: string, flags: Flags) => {
      const destination = parseDestination(flags.output);
      const loading = load({ dataset: file, tests: flags.testDataFile }, parameters);
      prepareDummyData(flags);
      const { commands, dataset, tests } = await loading;
      if (flags.testDataFile) process.stderr.write(await commands.assure(tests));
      await commands.generateDataset(dataset, inputOf(flags), destination);
    });

  withDataFlags(ehrql.command("generate-measures").description("write measures")).action(
    async (file: string, flags: Flags) => {
      const destination = parseDestination(flags.output);
      const loading = load({ measures: file }, parameters);
      prepareDummyData(flags);
      const { commands, measures } = await loading;
      await commands.generateMeasures(measures, inputOf(flags), destination);
    },
  );

  ehrql
    .command("generate-flowchart")
    .description("count the patients that each condition of the population leaves")
    .argument("<definition>", "a Python file", pythonFile)
    .option(
      "--output <path>",
      "FILE.csv, beside which FILE.svg is written (default: print it)",
      flowchartStem,
    )
    .option("--dummy-tables <folder>", "count the patients of these tables", existingFolder)
    .option("--dsn <path>", "count those of a DuckDB file or a folder of tables, and round", existingPath)
    .action(async (file: string, flags: Flags) => {
      const { commands, flowchart } = await load({ flowchart: file }, parameters);
      await commands.generateFlowchart(flowchart, sourceOf(flags), flags.output);
    });

  ehrql
    .command("debug")
    .description("print the tables that a definition asks for with show()")
    .argument("<definition>", "a Python file", pythonFile)
    .option("--dummy-tables <folder>", "show these tables (default: generated ones)", existingFolder)
    .addOption(new Option("--display-format <format>").choices(["ascii", "html"]).default("ascii"))
    .addOption(new Option("--no-subprocess").hideHelp())
    .action(async (file: string, flags: Flags & { displayFormat: DisplayFormat }) => {
      if (actionSettings().realData)
        throw new UsageError("debug prints patients' rows, which would reach the log. Use it on dummy data.");
      const [[recording], { COMMANDS }] = await Promise.all([
        recordDefinitions("ehrql", [{ wanted: "display", file, arguments: parameters }]),
        import("./commands.ts"),
      ]);
      await COMMANDS.debug(file, recording, sourceOf(flags), flags.displayFormat);
    });

  ehrql
    .command("dump-example-data")
    .description("write small tables of made-up patients, to try ehrQL on")
    .option("-d, --dst-dir <folder>", "where to write them", requireInsideStudy, "example-data")
    .action(async ({ dstDir }: { dstDir: string }) => {
      const { COMMANDS } = await import("./commands.ts");
      await COMMANDS.writeExampleData(dstDir);
    });

  ehrql
    .command("create-dummy-tables")
    .description("write dummy tables for a dataset or for measures")
    .argument("<definition>", "a Python file", pythonFile)
    .argument("[folder]", "FOLDER, or FOLDER:csv, :csv.gz or :arrow (default: print them)")
    .action(async (file: string, folder: string | undefined) => {
      const destination = parseDestination(folder, "csv");
      const { commands, either } = await load({ either: file }, parameters);
      await commands.createDummyTables(either, destination);
    });

  ehrql
    .command("assure")
    .description("check a dataset against test patients")
    .argument("<tests>", "a Python file with `dataset` and `test_data`", pythonFile)
    .action(async (file: string) => {
      const { commands, tests } = await load({ tests: file }, parameters);
      await commands.print([await commands.assure(tests)]);
    });

  withServerFlags(ehrql.command("dump-dataset-sql").description("write the DuckDB SQL of a dataset"))
    .argument("<definition>", "a Python file", pythonFile)
    .option("--output <file>", "(default: print it)", requireInsideStudy)
    .action(async (file: string, flags: Flags) => {
      const { commands, dataset } = await load({ dataset: file }, parameters);
      await commands.dumpDatasetSql(dataset, flags.output);
    });

  ehrql
    .command("create-synthetic-database")
    .description("write a database of made-up patients, with codes from ./codelists")
    .argument("<path>", "FILE.duckdb, or a folder for Parquet files")
    .option("--patients <number>", "how many", patientCount, 1000)
    .action(async (path: string, { patients }: { patients: number }) => {
      const { createSyntheticDatabase } = await import("./dummy/commands.ts");
      await createSyntheticDatabase(path, patients);
    });

  // `opensafely-ts dummy-tables` runs this.
  ehrql
    .command("create-study-tables <calls> <folder> <format>", { hidden: true })
    .action(async (calls: string, folder: string, format: string) => {
      const { createStudyTables } = await import("./dummy/commands.ts");
      await createStudyTables(calls, folder, format);
    });

  return ehrql;
}

export async function runEhrql(args: string[]): Promise<void> {
  const split = args.includes("--") ? args.indexOf("--") : args.length;
  try {
    await program(args.slice(split + 1)).parseAsync(split === 0 ? ["--help"] : args.slice(0, split), {
      from: "user",
    });
  } catch (error) {
    // Commander has printed its own message, or the help.
    if (!(error instanceof CommanderError)) throw error;
    process.exitCode = error.exitCode === 0 ? 0 : STATUS.usage;
  }
}
