import type { TestContext } from "vitest";
import { need, succeeds } from "../support/needs.ts";
import type { Study } from "../support/study.ts";

/** The reasons of each action that is not fresh. */
export async function notFresh(study: Study) {
  const { actions } = await study.status();
  const entries = Object.entries<{ state: string; reasons: string[] }>(actions).filter(
    ([, { state }]) => state !== "fresh",
  );
  return Object.fromEntries(entries.map(([name, { reasons }]) => [name, reasons]));
}

export function needR(context: TestContext) {
  need(context, succeeds("Rscript", "--version"), "R");
}

/** An action that writes the value of a Python expression. */
export const python = (name: string, expression: string) => ({
  script: `import glob, pathlib, subprocess\nwrite("output/${name}.txt", repr(${expression}))`,
});
