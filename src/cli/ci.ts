import type { Command } from "commander";
import { RUN_ALL } from "../project/types.ts";
import type { ReporterOptions } from "../report/reporter.ts";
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

interface CiFlags
  extends JobFlags,
    CacheFlags,
    Pick<ReporterOptions, "timestamps" | "formatOutputForGithub"> {
  readonly concurrency?: number;
  readonly offline?: boolean;
  readonly strict?: boolean;
}

export function addCi(program: Command): void {
  const command = addJobFlags(
    program
      .command("ci")
      .description("check project.yaml and the codelists, and run every action afresh")
      .argument("[actions...]", "run only these, and what they need")
      .option("-c, --concurrency <number>", "jobs at once (one for each core unless given)", parseWhole(1)),
  )
    .addOption(strictOption())
    .option("--offline", "do not ask OpenCodelists whether codelists have changed")
    .option("--timestamps", "put the time before each line of the run")
    .option("--format-output-for-github", "fold logs and annotate faults (the default on GitHub Actions)");
  addCacheFlags(command).action(ci);
}

async function ci(actions: string[], flags: CiFlags): Promise<void> {
  const signal = interruption();
  const [{ runChecks }, { publishToGithub }, { disarm, isOnGithub }, { createReporter }] = await Promise.all([
    import("../ci/checks.ts"),
    import("../ci/publish.ts"),
    import("../report/github.ts"),
    import("../report/reporter.ts"),
  ]);
  const { projectDir, concurrency, offline, strict, formatOutputForGithub = isOnGithub() } = flags;
  const checks = await runChecks({
    ...jobOptions(flags),
    projectDir,
    actions: actions.length > 0 ? actions : [RUN_ALL],
    concurrency,
    offline,
    cache: flags.cache,
    cacheBytes: flags.cacheSize,
    strict,
    signal,
    onEvent: createReporter({ ...flags, formatOutputForGithub }),
    print: (text) => console.log(text.split("\n").map(disarm).join("\n")),
  });
  if (formatOutputForGithub) publishToGithub(checks, projectDir);
  console.log();
  for (const { name, passed, detail } of checks)
    console.log(`${passed ? "passed" : "FAILED"}  ${name}: ${detail}`);
  const allPassed = checks.every(({ passed }) => passed);
  process.exitCode = signal.aborted ? EXIT.interrupted : allPassed ? EXIT.success : EXIT.failure;
}
