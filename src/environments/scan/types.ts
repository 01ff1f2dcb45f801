/** A package (in Python, a top-level module) that some code loads. */
export interface Mention {
  readonly name: string;
  readonly line: number;
  /** It is a guess, or the code copes without it. It is installed if the server has it, and never reported. */
  readonly isOptional: boolean;
}

/** What one piece of code loads. */
export interface Reading {
  readonly packages: readonly Mention[];
  /** The study's files that it may run. */
  readonly files: readonly string[];
  /** It runs files whose names cannot be told without running it. */
  readonly runsUnknownFiles?: boolean;
}

/** Packages that other packages load only when a certain feature is used, by the text that shows the feature. */
export type ImpliedPackages = readonly (readonly [feature: RegExp, ...packages: string[]])[];

export function impliedBy(code: string, table: ImpliedPackages): Mention[] {
  return table.flatMap(([feature, ...names]) =>
    feature.test(code) ? names.map((name) => ({ name, line: 1, isOptional: true })) : [],
  );
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split("\n").length;
}

/** Spaces in place of the text, so that every offset and line number stays as it was. */
export function blank(text: string): string {
  return text.replace(/[^\n]/g, " ");
}
