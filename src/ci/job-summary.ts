// The Markdown that GitHub shows on a workflow run's page.
import type { Annotation } from "../report/github.ts";
import { formatBytes, formatDuration, printable, shorten } from "../report/text.ts";
import type { JobResult } from "../run/events.ts";
import type { Check } from "./checks.ts";

// GitHub drops a summary of over 1 MiB.
const MOST_PROBLEMS = 50;
const MOST_JOBS = 300;
const LONGEST_MESSAGE = 3000;
const LONGEST_CELL = 200;

const SEVERITIES: readonly Annotation["severity"][] = ["error", "warning", "note"];

export function jobSummary(checks: readonly Check[]): string {
  const problems = checks
    .flatMap(({ annotations }) => annotations)
    .filter(({ isRepeat }) => !isRepeat)
    .sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity));
  const jobs = checks
    .flatMap((check) => check.jobs ?? [])
    .sort((a, b) => Number(b.status === "failed") - Number(a.status === "failed"));
  return [
    `## The study ${checks.every(({ passed }) => passed) ? "passed" : "failed"} its checks`,
    table(
      ["Check", "Result", "Detail"],
      checks.map(({ name, passed, detail }) => [name, passed ? "✅ passed" : "❌ failed", detail]),
    ),
    ...problems.slice(0, MOST_PROBLEMS).map(problemSection),
    ...leftOut(problems.length - MOST_PROBLEMS, "problems"),
    ...(jobs.length > 0
      ? [table(["Action", "Result", "Time", "Peak memory"], jobs.slice(0, MOST_JOBS).map(jobRow))]
      : []),
    ...leftOut(jobs.length - MOST_JOBS, "actions"),
    "",
  ].join("\n\n");
}

function problemSection({ severity, message, file, line }: Annotation): string {
  const place = file === undefined ? "" : ` in ${code(line === undefined ? file : `${file}:${line}`)}`;
  // Nothing in an indented block can end it, as a fence could be ended.
  const block = shorten(message, LONGEST_MESSAGE)
    .split("\n")
    .map((text) => `    ${printable(text)}`);
  return `**${severity}**${place}\n\n${block.join("\n")}`;
}

function jobRow(job: JobResult): string[] {
  const ran = "durationMs" in job ? job : undefined;
  return [
    code(job.action),
    "restored" in job ? "restored" : job.status.replace("-", " "),
    ran ? formatDuration(ran.durationMs) : "",
    ran?.peakMemoryBytes ? formatBytes(ran.peakMemoryBytes) : "",
  ];
}

/** Markdown still applies between HTML tags, so whatever could be markup is written as its number. */
function code(text: string): string {
  const escaped = shorten(printable(text), LONGEST_CELL).replace(
    /[<>&|`*~[\]\\$@!#]|(?<![a-z0-9])_|_(?![a-z0-9])/gi,
    (character) => `&#${character.charCodeAt(0)};`,
  );
  return `<code>${escaped}</code>`;
}

function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  return [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function leftOut(count: number, what: string): string[] {
  return count > 0 ? [`And ${count} more ${what}, which are in the log.`] : [];
}
