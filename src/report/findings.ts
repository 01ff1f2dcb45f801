// Findings as lines of text, under the action that gave them.
import { describeFinding, type Finding, type FindingKind } from "../../common/findings.ts";
import type { RunEvent } from "../run/events.ts";
import { Quota } from "./quota.ts";
import { type Colours, plural, printable } from "./text.ts";

const MOST_PER_ACTION = 5;
const MOST_PER_RUN = 40;

export const FINDING_LABELS: Readonly<Record<FindingKind, string>> = {
  server: "on the server",
  doubt: "doubt",
  note: "note",
};

export function findingLine(finding: Finding, colours: Colours): string {
  const paint = { server: colours.red, doubt: colours.yellow, note: colours.cyan }[finding.kind];
  const label = paint(`${FINDING_LABELS[finding.kind]}:`);
  return `${label} ${printable(describeFinding(finding))} ${colours.dim(`[${printable(finding.code)}]`)}`;
}

/** Shows each finding of one run once, since many actions often share a definition. */
export class FindingLines {
  readonly #seen = new Set<string>();
  readonly #shownFor = new Map<string, number>();
  readonly #atOddsWithServer = new Set<string>();
  readonly #quota = new Quota(
    MOST_PER_RUN,
    (count) => `And ${count} more findings: \`opensafely-ts status\` lists them all.`,
  );

  constructor(private readonly colours: Colours) {}

  /** `isUnderAction` says whether the lines just printed were about the same action. */
  linesFor(event: Extract<RunEvent, { type: "finding" }>, isUnderAction: boolean): string[] {
    const { action, kind, fromEarlierRun } = event;
    if (kind === "server") this.#atOddsWithServer.add(action);
    const text = describeFinding(event);
    if (this.#seen.has(text)) return [];
    this.#seen.add(text);
    const shown = this.#shownFor.get(action) ?? 0;
    if (!this.#quota.admits(shown < MOST_PER_ACTION)) return [];
    this.#shownFor.set(action, shown + 1);
    const heading = `${printable(action)}:${fromEarlierRun ? " skipped; its last run found" : ""}`;
    return [...(isUnderAction ? [] : [heading]), `  ${findingLine(event, this.colours)}`];
  }

  /** For the end of the run, where a finding that has scrolled away must still be noticed. */
  closingLines(): string[] {
    const [first, ...others] = this.#atOddsWithServer;
    if (first === undefined) return this.#quota.rest();
    const actions = `${printable(first)}${others.length > 0 ? ` and ${plural(others.length, "other action")}` : ""}`;
    const warning = `OpenSAFELY's own tools would refuse ${actions}, or give another answer. \`opensafely-ts status\` says why.`;
    return [...this.#quota.rest(), `${this.colours.yellow("warning:")} ${warning}`];
  }
}
