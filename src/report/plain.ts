// A run as plain lines.
import type { Step } from "../plan/plan.ts";
import type { JobResult, RunEvent, RunSummary } from "../run/events.ts";
import { formatDiagnostic } from "./diagnostics.ts";
import { type Colours, formatDuration, plural, printable } from "./text.ts";

const MOST_OUTPUTS_SHOWN = 10;

export function plainLines(event: RunEvent, colours: Colours): string[] {
  switch (event.type) {
    case "diagnostic":
      return formatDiagnostic(event.diagnostic, colours).split("\n");
    case "notice":
      return [printable(event.message)];
    case "warning":
      return [
        `${colours.yellow("warning:")} ${printable(event.action ? `${event.action}: ${event.message}` : event.message)}`,
      ];
    case "planned":
      return event.dryRun
        ? event.steps.map(planLine)
        : event.steps.flatMap((step) => outOfDateLine(step, colours));
    case "image-progress":
      return [
        `${event.image}: ${event.message}${event.fraction === undefined ? "" : ` ${Math.round(event.fraction * 100)}%`}`,
      ];
    case "job-started":
      return [`${printable(event.action)}: started`];
    case "job-output":
      return [];
    case "job-finished":
      return resultLines(event, colours);
    case "run-finished":
      return summaryLines(event, colours);
  }
}

function planLine({ action, decision, reason, outOfDate }: Step): string {
  const verb = { run: "run  ", skip: "skip ", "if-changed": "maybe" }[decision];
  return printable(
    `${verb} ${action}: ${reason}${outOfDate ? `, but are out of date (${outOfDate.join("; ")})` : ""}`,
  );
}

function outOfDateLine({ action, outOfDate }: Step, colours: Colours): string[] {
  if (!outOfDate) return [];
  return [
    `${colours.yellow("warning:")} ${printable(`${action} is out of date (${outOfDate.join("; ")}). Add --stale to rerun it.`)}`,
  ];
}

function resultLines(result: JobResult, colours: Colours): string[] {
  const name = printable(result.action);
  switch (result.status) {
    case "succeeded": {
      const { outputs } = result;
      const shown = outputs
        .slice(0, MOST_OUTPUTS_SHOWN)
        .map(({ path, level }) => `  ${printable(path)}  ${colours.dim(level)}`);
      const rest =
        outputs.length > shown.length
          ? [`  and ${outputs.length - shown.length} more, listed in ${result.log}`]
          : [];
      return [
        `${name}: ${colours.green("succeeded")} in ${formatDuration(result.durationMs)}`,
        ...shown,
        ...rest,
      ];
    }
    case "failed":
      return [`${name}: ${colours.red("failed")} after ${formatDuration(result.durationMs)}`];
    case "cancelled":
      return [`${name}: cancelled`];
    case "unchanged":
      return [`${name}: skipped, as its inputs came out the same`];
    case "not-started":
      return [];
  }
}

function summaryLines({ status, steps, results, durationMs }: RunSummary, colours: Colours): string[] {
  if (status === "invalid-project") return ["Nothing was run, because project.yaml has errors."];
  const skipped = steps.filter(({ decision }) => decision === "skip").length;
  if (skipped === steps.length)
    return [`Nothing to do: ${plural(skipped, "action")} already done. Add -f to run again.`];
  if (results.length === 0)
    return [`${plural(steps.length - skipped, "action")} would run, and ${skipped} would be skipped.`];

  const count = (...wanted: JobResult["status"][]): number =>
    results.filter((result) => wanted.includes(result.status)).length;
  const tally = Object.entries({
    succeeded: count("succeeded"),
    failed: count("failed"),
    cancelled: count("cancelled"),
    "not started": count("not-started"),
    skipped: skipped + count("unchanged"),
  }).flatMap(([what, number]) => (number > 0 ? `${number} ${what}` : []));
  return [
    ...results.flatMap((result) => (result.status === "failed" ? failureLines(result, colours) : [])),
    "",
    `${status === "interrupted" ? "Interrupted: " : ""}${tally.join(", ")}, in ${formatDuration(durationMs)}.`,
  ];
}

function failureLines(result: JobResult & { status: "failed" }, colours: Colours): string[] {
  const [cause = "", ...details] = result.failure.message.split("\n").map(printable);
  return [
    "",
    `${colours.red(`${printable(result.action)} failed:`)} ${cause}`,
    ...details.map((line) => `  ${line}`),
    ...result.lastLines.map((line) => `  ${colours.dim("|")} ${printable(line)}`),
    `  The log is ${result.log}`,
    ...(result.keptIn ? [`  What it wrote is kept in ${result.keptIn}/`] : []),
  ];
}
