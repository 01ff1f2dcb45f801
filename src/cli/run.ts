import type { Command } from "commander";
import { RUN_ALL } from "../project/types.ts";
import type { ReporterOptions } from "../report/reporter.ts";
import type { RunOptions } from "../run/options.ts";
import { addJobFlags, EXIT, interruption, type JobFlags, jobOptions, parseWhole } from "./shared.ts";

interface RunFlags
  extends JobFlags,
    ReporterOptions,
    Pick<RunOptions, "stale" | "dryRun" | "continueOnError" | "concurrency" | "debug"> {
  readonly forceRunDependencies?: boolean;
}

export function addRun(program: Command): void {
  addJobFlags(
    program
      .command("run")
      .description("run actions, and what they need")
      .argument("[actions...]", `names from project.yaml, or ${RUN_ALL}`)
      .option("-f, --force-run-dependencies", "rerun dependencies even if their outputs exist")
      .option("--stale", "rerun the dependencies that are out of date")
      .option("--dry-run", "show what would run, and why")
      .option("--continue-on-error", "after a failure, run all that does not depend on it")
      .option("-c, --concurrency <number>", "jobs at once (one for each core unless given)", parseWhole(1)),
  )
    .option("--timestamps", "put the time before each line")
    .option("--format-output-for-github", "fold each job's log, for GitHub Actions")
    .option("--json", "print one event a line")
    .option("--debug", "keep each job's files and container")
    .action(run);
}

async function run(actions: string[], flags: RunFlags): Promise<void> {
  const signal = interruption();
  const [{ runProject }, { createReporter }] = await Promise.all([
    import("../run/run-project.ts"),
    import("../report/reporter.ts"),
  ]);
  const { stale, dryRun, continueOnError, concurrency, debug } = flags;
  const { status } = await runProject({
    ...jobOptions(flags),
    actions: actions.length === 0 && stale ? [RUN_ALL] : actions,
    force: flags.forceRunDependencies,
    stale,
    dryRun,
    continueOnError,
    concurrency,
    debug,
    signal,
    onEvent: createReporter(flags),
  });
  process.exitCode =
    status === "succeeded" ? EXIT.success : status === "interrupted" ? EXIT.interrupted : EXIT.failure;
}
