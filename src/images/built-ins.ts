// All that the runner knows of each built-in action, and of the official images that open the database.
import type { Command } from "../project/types.ts";

export interface Subcommand {
  /** On a backend it reads the database, and writes a row for each patient or only summaries. */
  readonly extracts?: "patients" | "summaries";
  /** It exists only in the official image. */
  readonly isOfficialOnly?: boolean;
  /** The runner adds its population size, dummy file and output folder, as OpenSAFELY's runner does. */
  readonly takesCohortFlags?: boolean;
}

interface BuiltIn {
  /** Any tag, if absent. */
  readonly tags?: RegExp;
  /** Others go to the official image. Absent if it has no subcommands. */
  readonly subcommands?: Readonly<Record<string, Subcommand>>;
  /** It runs the study's Python definitions. */
  readonly usesPython?: boolean;
  /** What it writes depends on `--seed` or `--dummy-data`. */
  readonly usesSeed?: boolean;
  /** The flag that would choose another database than the operator's. */
  readonly databaseFlag?: string;
  /** The flag without which it prints its results. */
  readonly outputFlag?: string;
}

/** Each is the program dist/actions/NAME.js. */
export const BUILT_INS: ReadonlyMap<string, BuiltIn> = new Map<string, BuiltIn>([
  [
    "cohortextractor",
    {
      subcommands: {
        generate_cohort: { extracts: "patients", takesCohortFlags: true },
        generate_measures: {},
        generate_codelist_report: { extracts: "summaries", isOfficialOnly: true },
      },
      usesPython: true,
      usesSeed: true,
    },
  ],
  [
    "ehrql",
    {
      tags: /^(v1(\.|$)|latest$)/,
      subcommands: {
        "generate-dataset": { extracts: "patients" },
        "generate-measures": { extracts: "summaries" },
        "generate-flowchart": { extracts: "summaries" },
        debug: {},
        "dump-example-data": {},
        "create-dummy-tables": {},
        assure: {},
        "dump-dataset-sql": {},
        "create-synthetic-database": {},
        "create-study-tables": {},
      },
      usesPython: true,
      usesSeed: true,
      databaseFlag: "--dsn",
      outputFlag: "--output",
    },
  ],
  ["matching", { usesSeed: true }],
  ["cohort-joiner", {}],
]);

export function subcommandOf({ image, args: [first = ""] }: Command): Subcommand | undefined {
  const subcommands = BUILT_INS.get(image)?.subcommands ?? {};
  return Object.hasOwn(subcommands, first) ? subcommands[first] : undefined;
}

/** Undefined if the image is not built in, or has no subcommands. */
export function builtInSubcommands(image: string): string[] | undefined {
  const subcommands = BUILT_INS.get(image)?.subcommands;
  return subcommands && Object.keys(subcommands).filter((name) => !subcommands[name]!.isOfficialOnly);
}

export function isBuiltIn({ image, tag, args: [first] }: Command): boolean {
  const builtIn = BUILT_INS.get(image);
  if (!builtIn || builtIn.tags?.test(tag) === false) return false;
  return first === undefined || first.startsWith("-") || (builtInSubcommands(image)?.includes(first) ?? true);
}

export function isGenerateCohort(command: Command): boolean {
  return subcommandOf(command)?.takesCohortFlags === true;
}

export function isDatabaseCommand(command: Command): boolean {
  const { image, args } = command;
  if (image === "sqlrunner" || (image === "databuilder" && args[0] === "generate-dataset")) return true;
  return subcommandOf(command)?.extracts !== undefined;
}
