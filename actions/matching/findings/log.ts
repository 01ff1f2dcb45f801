import { describeFinding, type Finding } from "../../../common/findings.ts";

/** Gathers the findings of one run, each once. */
export class FindingLog {
  readonly #findings = new Map<string, Finding>();
  readonly #warnings = new Set<string>();

  get findings(): Finding[] {
    return [...this.#findings.values()];
  }

  /** What the library gives as `warnings`. */
  get warnings(): string[] {
    return [...this.#warnings];
  }

  add(finding: Finding): void {
    this.#findings.set(describeFinding(finding), finding);
  }

  /** Adds a finding that is among the library's warnings too. Programs may look for a warning's exact text. */
  warn(finding: Finding, text = describeFinding(finding)): void {
    this.add(finding);
    this.#warnings.add(text);
  }
}
