import { type Command, Option } from "commander";
import { UsageError } from "../../common/errors.ts";
import { EXECUTOR_NAMES } from "../executors/names.ts";
import { RUN_ALL } from "../project/types.ts";
import type { ReporterOptions } from "../report/reporter.ts";
import type { Emit } from "../run/events.ts";
import type { RunOptions, SiteOptions } from "../run/options.ts";
import {
  addCacheFlags,
  addJobFlags,
  type CacheFlags,
  EXIT,
  interruption,
  type JobFlags,
  jobOptions,
  parseWhole,
  strictOption,
} from "./shared.ts";
import { addSiteFlags } from "./site-flags.ts";

interface RunFlags
  extends JobFlags,
    CacheFlags,
    ReporterOptions,
    SiteOptions,
    Pick<RunOptions, "executor" | "partition" | "account">,
    Pick<RunOptions, "stale" | "strict" | "dryRun" | "continueOnError" | "concurrency" | "debug"> {
  readonly forceRunDependencies?: boolean;
  readonly watch?: boolean;
}

export function addRun(program: Command): void {
  const command = addJobFlags(
    program
      .command("run")
      .description("run actions, and what they need")
      .argument("[actions...]", `names from project.yaml, patterns such as 'model_*', or ${RUN_ALL}`)
      .option("-f, --force-run-dependencies", "rerun dependencies even if their outputs exist")
      .option("--stale", "rerun the dependencies that are out of date")
      .addOption(
        new Option("--watch", "keep going, and rerun what goes out of date as you edit").conflicts([
          "dryRun",
          "backend",
        ]),
      )
      .addOption(strictOption())
      .option("--dry-run", "show what would run, and why")
      .option("--continue-on-error", "run all that depends on no failed action and no missing image")
      .option("-c, --concurrency <number>", "jobs at once (one for each core unless given)", parseWhole(1)),
  )
    .option("--timestamps", "put the time before each line")
    .option("--format-output-for-github", "fold each job's log, for GitHub Actions")
    .option("--json", "print one event a line")
    .option("--debug", "keep each job's files and container")
    .addOption(new Option("--executor <name>", "where jobs run").choices(EXECUTOR_NAMES).default("local"))
    .option("--partition <name>", "the Slurm partition")
    .option("--account <name>", "the Slurm account");
  addSiteFlags(addCacheFlags(command)).action(run);
}

async function run(actions: string[], flags: RunFlags): Promise<void> {
  const { backend, workspace, database, commit, executor, partition, account } = flags;
  if (executor !== "slurm" && (partition ?? account) !== undefined)
    throw new UsageError("--partition and --account are for Slurm. Add --executor slurm.");
  const signal = executor === "slurm" ? clusterInterruption() : interruption();
  const [{ runProject }, { outputsFolder }, { createReporter }] = await Promise.all([
    import("../run/run-project.ts"),
    import("../site/site.ts"),
    import("../report/reporter.ts"),
  ]);
  const { stale, strict, dryRun, continueOnError, concurrency, debug } = flags;
  const options = {
    ...jobOptions(flags),
    actions: actions.length === 0 && (stale || flags.watch) ? [RUN_ALL] : actions,
    force: flags.forceRunDependencies,
    stale,
    strict,
    dryRun,
    continueOnError,
    concurrency,
    debug,
    cache: flags.cache,
    cacheBytes: flags.cacheSize,
    ...{ backend, workspace, database, commit, executor, partition, account },
    signal,
  };
  const projectDir = await outputsFolder(flags);
  const newReporter = (): Emit => createReporter({ ...flags, projectDir });
  if (flags.watch) {
    await (await import("../run/watch.ts")).watchProject({ ...options, projectDir, newReporter });
    process.exitCode = EXIT.interrupted;
    return;
  }
  const { status } = await runProject({ ...options, onEvent: newReporter() });
  process.exitCode =
    status === "succeeded" ? EXIT.success : status === "interrupted" ? EXIT.interrupted : EXIT.failure;
}

/** Only Ctrl-C cancels: a dropped connection, or a restart of the login node, must not cost hours of work. */
function clusterInterruption(): AbortSignal {
  for (const name of ["SIGTERM", "SIGHUP"]) {
    process.on(name, () => {
      console.error("Its jobs are left on the cluster. Run the same command again to pick them up.");
      process.exit(EXIT.interrupted);
    });
  }
  return interruption(["SIGINT"]);
}
