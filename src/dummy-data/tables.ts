// `dummy-tables`: has the ehrQL action write the tables behind all of a study's dummy extracts.
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { METADATA, type Project } from "../project/types.ts";
import { execImage } from "../run/exec.ts";
import type { JobOptions } from "../run/options.ts";
import { removeTree } from "../workspace/files.ts";
import { distinctCalls } from "./definitions.ts";

export interface DummyTablesOptions extends JobOptions {
  readonly folder: string;
  readonly format: string;
  /** Whether to replace tables that are in the folder already. */
  readonly force: boolean;
}

/** Gives the action's exit status, and the files that were written if it succeeded. */
export async function writeDummyTables(
  project: Project,
  options: DummyTablesOptions,
): Promise<{ status: number; files: string[] }> {
  const { folder, format, force, projectDir = "." } = options;
  const calls = [...distinctCalls(project.actions.values())].map(([{ name }, call]) => ({
    ...call,
    action: name,
  }));
  if (calls.length === 0) {
    throw new UserError(
      "no action of this study runs generate-dataset or generate-measures on generated dummy data, so there are no tables to write.",
    );
  }
  if (existsSync(folder) && !statSync(folder).isDirectory())
    throw new UserError(`${folder} is a file. Name a folder for the tables.`);
  // It may hold tables that were written by hand.
  if (existsSync(folder) && readdirSync(folder).length > 0 && !force)
    throw new UserError(`${folder} is not empty. Name another folder, or add --force to replace its tables.`);

  // A sandbox sees only the study's folder, and a failure must leave no table half written.
  mkdirSync(join(projectDir, METADATA), { recursive: true });
  const staging = mkdtempSync(join(projectDir, METADATA, "dummy-tables-"));
  try {
    mkdirSync(join(staging, "tables"));
    writeFileSync(join(staging, "calls.json"), JSON.stringify(calls));
    const inside = `${METADATA}/${basename(staging)}`;
    const args = ["create-study-tables", `${inside}/calls.json`, `${inside}/tables`, format];
    const status = await execImage({ ...options, officialImages: false, image: "ehrql:v1", args });
    if (status !== 0) return { status, files: [] };
    const files = readdirSync(join(staging, "tables")).sort();
    mkdirSync(folder, { recursive: true });
    for (const name of files) copyFileSync(join(staging, "tables", name), join(folder, name));
    return { status, files };
  } finally {
    removeTree(staging);
  }
}
