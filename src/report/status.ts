import type { Project } from "../project/types.ts";
import type { ProjectStatus } from "../run/status.ts";
import { type Colours, printable } from "./text.ts";

export function statusLines(
  project: Project,
  { actions, edited, leftovers }: ProjectStatus,
  colours: Colours,
): string[] {
  const labels = {
    fresh: colours.green("fresh  "),
    stale: colours.yellow("stale  "),
    failed: colours.red("failed "),
    "not-run": colours.dim("not run"),
  };
  // The project's order: an object would put names that are numbers first.
  const lines = [...project.actions.keys()].flatMap((name) => {
    const { state, reasons } = actions[name]!;
    return [
      `${labels[state]}  ${printable(name)}`,
      ...reasons.map((reason) => `           ${printable(reason)}`),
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
  if (Object.values(actions).some(({ state }) => state !== "fresh")) {
    lines.push("", "`opensafely-ts run run_all --stale` brings everything up to date.");
  }
  return lines;
}
