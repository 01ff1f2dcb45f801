import { UsageError } from "../../common/errors.ts";
import { describeFlags, type Flag, parseFlags } from "../runtime/flags.ts";
import { runAction } from "../runtime/run-action.ts";
import { joinCohorts } from "./join-cohorts.ts";

const FLAGS = {
  lhs: { value: "PATTERN", help: "The files to add columns to, such as output/input_20*.csv" },
  rhs: { value: "FILE", help: "The file whose columns are added" },
  "output-dir": { value: "DIR", help: "Where the joined files go (default: output/joined)" },
  help: { help: "Show this" },
} as const satisfies Record<string, Flag>;

await runAction(async (args) => {
  const given = parseFlags(FLAGS, args);
  if (given.help) return void process.stdout.write(`Usage: cohort-joiner [FLAGS]\n\n${describeFlags(FLAGS)}`);
  const [lhs, rhs] = [given.lhs?.[0], given.rhs?.[0]];
  if (!lhs || !rhs) throw new UsageError("say which files to join: --lhs PATTERN --rhs FILE.");
  await joinCohorts({ lhs, rhs, outputDir: given["output-dir"]?.[0] ?? "output/joined" });
});
