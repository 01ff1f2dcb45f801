// The end of a run: what failed, and the tally.
import type { JobResult, RunSummary } from "../run/events.ts";
import { append } from "../workspace/patterns.ts";
import { type Colours, formatDuration, plural, printable } from "./text.ts";

/** One mistake in a shared script can fail hundreds of actions alike. */
const MOST_FAILURES_IN_FULL = 5;
const MOST_FAILURES_NAMED = 25;

export type FailedJob = Extract<JobResult, { status: "failed" }>;

export function summaryLines(summary: RunSummary, colours: Colours): string[] {
  const { status, steps, results, durationMs } = summary;
  if (status === "invalid-project") return ["Nothing was run, because project.yaml has errors."];
  const skipped = steps.filter(({ decision }) => decision === "skip").length;
  if (skipped === steps.length) {
    const isStale = steps.some(({ outOfDate }) => outOfDate);
    const remedy = isStale ? "--stale to rerun what is out of date" : "-f to run again";
    return [`Nothing to do: ${plural(skipped, "action")} already done. Add ${remedy}.`];
  }
  if (results.length === 0 && status === "succeeded")
    return [`${plural(steps.length - skipped, "action")} would run, and ${skipped} would be skipped.`];

  const failures = failuresOf(results);
  const named = failures.slice(MOST_FAILURES_IN_FULL, MOST_FAILURES_NAMED);
  return [
    ...failures.slice(0, MOST_FAILURES_IN_FULL).flatMap((failure) => failureLines(failure, colours)),
    ...(named.length > 0 ? [""] : []),
    ...named.map((failure) => `${failureHeading(failure, colours)} The log is ${printable(failure.log)}`),
    ...(failures.length > MOST_FAILURES_NAMED
      ? [`And ${failures.length - MOST_FAILURES_NAMED} more failed: \`opensafely-ts status\` lists them.`]
      : []),
    ...missingImageLines(results, colours),
    "",
    `${status === "interrupted" ? "Interrupted: " : ""}${tally(summary)}, in ${formatDuration(durationMs)}.`,
  ];
}

function missingImageLines(results: readonly JobResult[], colours: Colours): string[] {
  const users = new Map<string, string[]>();
  for (const result of results) {
    if (result.status === "not-started" && result.missingImage)
      append(users, result.missingImage, result.action);
  }
  const lines = Array.from(users, ([image, [first, ...others]]) => {
    const actions = others.length > 0 ? `${first} and ${others.length} more` : first;
    return `${colours.red(`${printable(image)} cannot run here,`)} so it held up ${printable(actions!)}, and all that depends on ${others.length > 0 ? "them" : "it"}.`;
  });
  return lines.length > 0 ? ["", ...lines] : [];
}

export function failuresOf(results: readonly JobResult[]): FailedJob[] {
  return results.filter((result) => result.status === "failed");
}

/** Such as "7 succeeded, 1 failed". */
export function tally({ steps, results }: RunSummary): string {
  const count = (wanted: JobResult["status"]): number =>
    results.filter(({ status }) => status === wanted).length;
  const restored = results.filter((result) => "restored" in result).length;
  const parts = Object.entries({
    succeeded: count("succeeded") - restored,
    "restored from the cache": restored,
    failed: count("failed"),
    cancelled: count("cancelled"),
    "not started": count("not-started"),
    skipped: steps.filter(({ decision }) => decision === "skip").length + count("unchanged"),
  }).flatMap(([what, number]) => (number > 0 ? `${number} ${what}` : []));
  return parts.join(", ") || "nothing was run";
}

function failureHeading({ action, failure }: FailedJob, colours: Colours): string {
  return `${colours.red(`${printable(action)} failed:`)} ${printable(failure.message.split("\n")[0]!)}`;
}

function failureLines(job: FailedJob, colours: Colours): string[] {
  const details = job.failure.message.split("\n").slice(1);
  return [
    "",
    failureHeading(job, colours),
    ...details.map((line) => `  ${printable(line)}`),
    ...job.lastLines.map((line) => `  ${colours.dim("|")} ${printable(line)}`),
    `  The log is ${printable(job.log)}`,
    ...(job.keptIn ? [`  What it wrote is kept in ${printable(job.keptIn)}/`] : []),
  ];
}
