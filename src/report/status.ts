import { formatCount } from "../../common/text.ts";
import { NO_RECORD } from "../plan/staleness.ts";
import type { Project } from "../project/types.ts";
import type { ProjectStatus } from "../run/status.ts";
import { append } from "../workspace/patterns.ts";
import { findingLine } from "./findings.ts";
import { STATE_STYLES, STATES } from "./states.ts";
import { type Colours, plural, printable } from "./text.ts";

export function statusLines(
  project: Project,
  { actions, edited, leftovers, findings = [] }: ProjectStatus,
  colours: Colours,
): string[] {
  const labels = {
    fresh: colours.green("fresh  "),
    stale: colours.yellow("stale  "),
    failed: colours.red("failed "),
    "not-run": colours.dim("not run"),
  };
  const findingLines = new Map<string, string[]>();
  const firstActionWith = new Map<string, string>();
  const repeats = new Map<string, string[]>();
  for (const finding of findings) {
    const line = findingLine(finding, colours);
    const first = firstActionWith.get(line);
    if (first !== undefined) {
      append(repeats, finding.action, first);
      continue;
    }
    firstActionWith.set(line, finding.action);
    append(findingLines, finding.action, line);
  }
  for (const [action, firsts] of repeats) {
    const others = printable([...new Set(firsts)].join(", "));
    append(findingLines, action, `${plural(firsts.length, "finding")} shown above, under ${others}`);
  }
  // The project's order: an object would put names that are numbers first.
  const lines = [...project.actions.keys()].flatMap((name) => {
    const { state, reasons } = actions[name]!;
    return [
      `${labels[state]}  ${printable(name)}`,
      ...reasons.filter((reason) => reason !== NO_RECORD).map((reason) => `           ${printable(reason)}`),
      ...(findingLines.get(name) ?? []).map((line) => `           ${line}`),
    ];
  });
  if (edited.length > 0) {
    lines.push(
      "",
      "Outputs edited by hand:",
      ...edited.map(({ path, action }) => printable(`  ${path} (from ${action})`)),
    );
  }
  if (leftovers.length > 0) {
    lines.push("", "Leftovers that no action now produces (`clean --leftovers` deletes them):");
    for (const path of leftovers) lines.push(`  ${printable(path)}`);
  }
  const states = Object.values(actions).map(({ state }) => state);
  const counts = STATES.flatMap((wanted) => {
    const count = states.filter((state) => state === wanted).length;
    return count > 0 ? `${formatCount(count)} ${STATE_STYLES[wanted].label}` : [];
  });
  lines.push(
    "",
    states.every((state) => state === "fresh")
      ? "Every action is up to date."
      : `${counts.join(", ")}. \`opensafely-ts run run_all --stale\` brings everything up to date.`,
  );
  return lines;
}
