// The files behind `with_value_from_file` and `which_exist_in_file`.
import { existsSync, realpathSync } from "node:fs";
import { sep } from "node:path";
import { UserError } from "../../common/errors.ts";
import { actionSettings } from "../runtime/settings.ts";
import { columnOf } from "../tables/columns/vectors.ts";
import { openTable, type TableFile } from "../tables/read.ts";
import type { ColumnRequest, Vector } from "../tables/types.ts";
import { columnType, PATIENT_ID } from "./columns.ts";
import { describePlace } from "./study/mistake.ts";
import type { FileQuery, Variable } from "./study/model.ts";

export type FileVariable = Variable & { readonly query: FileQuery };

export interface FileValues {
  readonly ids: Float64Array;
  /** `codes` for a categorical variable, else `numbers`. Undefined for `which_exist_in_file`. */
  readonly values: Vector | undefined;
}

/** How R, pandas and Stata write a missing value. OpenSAFELY reads all of these as one. */
export const MISSING = ["NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "<NA>", "#N/A"];

export function isFromFile(variable: Variable): variable is FileVariable {
  return variable.query.kind === "file";
}

async function withFile<Result>(
  variable: FileVariable,
  use: (file: TableFile) => Promise<Result>,
): Promise<Result> {
  const { path } = variable.query;
  try {
    if (!existsSync(path)) {
      throw new UserError(
        `there is no file ${path}. If an action writes it, add that action to this one's needs.`,
      );
    }
    // Otherwise a definition could name one of the database's own files.
    if (actionSettings().realData && !realpathSync(path).startsWith(realpathSync(".") + sep)) {
      throw new UserError(
        `${path} is outside the study's folder. On a database, only files inside it can be read.`,
      );
    }
    return await use(await openTable(path));
  } catch (error) {
    throw error instanceof UserError ? new UserError(`${describePlace(variable)}: ${error.message}`) : error;
  }
}

/** Checks that the file is there, with the columns that the variable needs. */
export function checkPatientFile(variable: FileVariable): Promise<void> {
  return withFile(variable, async (file) => {
    for (const name of [PATIENT_ID.name, variable.query.column ?? PATIENT_ID.name]) {
      file.require(name);
    }
  });
}

export function readPatientFile(variable: FileVariable): Promise<FileValues> {
  return withFile(variable, async (file) => {
    const { column } = variable.query;
    const requests: ColumnRequest[] = [{ ...PATIENT_ID, nullable: false }];
    if (column !== undefined) requests.push({ name: column, type: columnType(variable), missing: MISSING });
    const batch = await file.readAll(requests);
    return { ids: columnOf(batch, 0, "numbers").values, values: batch.columns[1] };
  });
}
