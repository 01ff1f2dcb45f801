// A run as plain lines.
import type { Step } from "../plan/plan.ts";
import type { DisclosureFinding, JobResult, RunEvent } from "../run/events.ts";
import { formatDiagnostic } from "./diagnostics.ts";
import { FindingLines } from "./findings.ts";
import { Quota } from "./quota.ts";
import { summaryLines } from "./summary.ts";
import { type Colours, formatDuration, printable } from "./text.ts";

const MOST_OUTPUTS_SHOWN = 10;

export type LinesFor = (event: RunEvent) => string[];

/** For one run, since it counts what it has already said. */
export function plainLines(colours: Colours): LinesFor {
  const seeAll = (kind: string, command: string) => (count: string) =>
    `And ${count} more ${kind}: \`opensafely-ts ${command}\` lists them all.`;
  const errors = new Quota(20, seeAll("errors", "check"));
  const remarks = new Quota(3, seeAll("warnings and notes on project.yaml", "check"));
  const outOfDate = new Quota(10, seeAll("actions out of date", "status"));
  const warnings = new Quota(20, seeAll("warnings", "run --json"));
  const disclosures = {
    warning: new Quota(20, seeAll("breaches of the Level 4 rules", "run --json")),
    note: new Quota(5, seeAll("files that are not ready for release", "release-check")),
  };
  const warning = (text: string): string => `${colours.yellow("warning:")} ${printable(text)}`;
  const warningLines = ({ action, message }: { action?: string; message: string }): string[] => {
    // A message goes on in indented lines. Any other line break came with a user's text, such as a file's name.
    const [first, ...rest] = message.split(/\n(?= )/);
    return [warning(`${action ? `${action}: ` : ""}${first}`), ...rest.map(printable)];
  };
  const outOfDateLine = ({ action, outOfDate: reasons }: Step): string[] =>
    reasons && outOfDate.admits()
      ? [warning(`${action} is out of date (${reasons.join("; ")}). Add --stale to rerun it.`)]
      : [];

  const findings = new FindingLines(colours);
  let lastAction: string | undefined;

  const linesFor: LinesFor = (event) => {
    switch (event.type) {
      case "diagnostic": {
        const quota = event.diagnostic.severity === "error" ? errors : remarks;
        return quota.admits() ? formatDiagnostic(event.diagnostic, colours).split("\n") : [];
      }
      case "notice":
        return [printable(event.message)];
      case "warning":
        return warnings.admits() ? warningLines(event) : [];
      case "planned":
        return [
          ...remarks.rest(),
          ...(event.dryRun ? event.steps.map(planLine) : event.steps.flatMap(outOfDateLine)),
          ...outOfDate.rest(),
        ];
      case "image-progress": {
        const percentage = event.fraction === undefined ? "" : ` ${Math.round(event.fraction * 100)}%`;
        return [printable(`${event.image}: ${event.message}${percentage}`)];
      }
      case "job-started":
        return [`${printable(event.action)}: started`];
      case "job-output":
        return [];
      case "job-finished":
        return resultLines(event, colours);
      case "finding":
        return findings.linesFor(event, event.action === lastAction);
      case "disclosure": {
        const label = event.severity === "note" ? colours.cyan("note:") : colours.yellow("warning:");
        return disclosures[event.severity].admits()
          ? [`${label} ${printable(describeDisclosure(event))}`]
          : [];
      }
      case "run-finished": {
        const quotas = [errors, remarks, warnings, disclosures.warning, disclosures.note];
        return [
          ...quotas.flatMap((quota) => quota.rest()),
          ...findings.closingLines(),
          ...summaryLines(event, colours),
        ];
      }
    }
  };
  return (event) => {
    const lines = linesFor(event);
    if (lines.length > 0) lastAction = "action" in event ? event.action : undefined;
    return lines;
  };
}

export function describeDisclosure({ path, severity, message }: DisclosureFinding): string {
  return `${path}${severity === "warning" ? " would be kept from Level 4" : ""}: ${message}`;
}

function planLine({ action, decision, reason, outOfDate }: Step): string {
  const verb = { run: "run  ", skip: "skip ", "if-changed": "maybe" }[decision];
  return printable(
    `${verb} ${action}: ${reason}${outOfDate ? `, but are out of date (${outOfDate.join("; ")})` : ""}`,
  );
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
          ? [`  and ${outputs.length - shown.length} more, listed in ${printable(result.log)}`]
          : [];
      return [
        result.restored
          ? `${name}: ${colours.green("restored")} from the cache`
          : `${name}: ${colours.green("succeeded")} in ${formatDuration(result.durationMs)}`,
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
