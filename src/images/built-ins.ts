import type { Command } from "../project/types.ts";

interface BuiltIn {
  /** Any tag, if absent. */
  readonly tags?: RegExp;
  /** Others go to the official image. Absent if it has no subcommands. */
  readonly subcommands?: readonly string[];
  /** It runs the study's Python definitions. */
  readonly usesPython?: boolean;
  /** What it writes depends on `--seed` or `--dummy-data`. */
  readonly usesSeed?: boolean;
}

/** Each is the program dist/actions/NAME.js. */
export const BUILT_INS: ReadonlyMap<string, BuiltIn> = new Map<string, BuiltIn>([
  [
    "cohortextractor",
    { subcommands: ["generate_cohort", "generate_measures"], usesPython: true, usesSeed: true },
  ],
  [
    "ehrql",
    {
      tags: /^(v1(\.|$)|latest$)/,
      subcommands: [
        "generate-dataset",
        "generate-measures",
        "create-dummy-tables",
        "assure",
        "dump-dataset-sql",
        "create-synthetic-database",
      ],
      usesPython: true,
      usesSeed: true,
    },
  ],
  ["matching", { usesSeed: true }],
  ["cohort-joiner", {}],
]);

export function isBuiltIn({ image, tag, args: [first] }: Command): boolean {
  const builtIn = BUILT_INS.get(image);
  if (!builtIn || builtIn.tags?.test(tag) === false) return false;
  return first === undefined || first.startsWith("-") || (builtIn.subcommands?.includes(first) ?? true);
}
