export const CODELISTS_FOLDER = "codelists";
export const LIST_FILE = `${CODELISTS_FOLDER}/codelists.txt`;
export const MANIFEST_FILE = `${CODELISTS_FOLDER}/codelists.json`;

export interface Codelist {
  /** `organisation/name/version`, or `user/username/name/version`. */
  readonly id: string;
  /** Its file's name in codelists/. */
  readonly fileName: string;
}

export interface CodelistProblem {
  /** A warning does not fail the check. */
  readonly severity: "error" | "warning";
  /** Relative to the study. */
  readonly file: string;
  readonly line?: number;
  /** The cause and the remedy. */
  readonly message: string;
}

export function describeProblem({ severity, file, line, message }: CodelistProblem): string {
  return `${file}${line === undefined ? "" : `:${line}`} ${severity}: ${message}`;
}

export function isError({ severity }: CodelistProblem): boolean {
  return severity === "error";
}
