import { type Command, Option } from "commander";
import { addJobFlags, EXIT, interruption, type JobFlags, jobOptions, requireProject } from "./shared.ts";

interface DummyTablesFlags extends JobFlags {
  readonly format: string;
  readonly force?: boolean;
}

export function addDummyTables(program: Command): void {
  addJobFlags(
    program
      .command("dummy-tables")
      .description("write the tables behind the study's ehrQL dummy extracts")
      .argument("<folder>", "where to put a file for each table")
      .addOption(
        new Option("--format <name>", "the files' format").choices(["csv", "csv.gz", "arrow"]).default("csv"),
      )
      .option("-f, --force", "replace tables that are in the folder already"),
  ).action(dummyTables);
}

async function dummyTables(folder: string, flags: DummyTablesFlags): Promise<void> {
  const signal = interruption();
  const { projectDir, format, force = false } = flags;
  const project = await requireProject(projectDir);
  const [{ writeDummyTables }, { createReporter }] = await Promise.all([
    import("../dummy-data/tables.ts"),
    import("../report/reporter.ts"),
  ]);
  const onEvent = createReporter({ projectDir }, process.stderr);
  const { status, files } = await writeDummyTables(project, {
    ...jobOptions(flags),
    folder,
    format,
    force,
    signal,
    onEvent,
  });
  if (status === 0) process.stdout.write(`Wrote ${files.join(", ")} in ${folder}\n`);
  else process.exitCode = signal.aborted ? EXIT.interrupted : EXIT.failure;
}
