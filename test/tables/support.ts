import { execaSync } from "execa";
import { textAt } from "../../actions/tables/columns/vectors.ts";
import { type OpenOptions, openTable } from "../../actions/tables/read.ts";
import type { ColumnRequest, ColumnType, TableStream, Vector } from "../../actions/tables/types.ts";
import { renderText } from "../../actions/tables/values/render.ts";
import type { Rig } from "../support/rig.ts";

export const numbers = (...values: (number | null)[]): Vector => ({
  kind: "numbers",
  values: Float64Array.from(values, (value) => value ?? Number.NaN),
});

export const strings = (...values: (string | null)[]): Vector => ({ kind: "strings", values });

export function tableOf(columns: Record<string, [ColumnType, Vector]>): TableStream {
  const vectors = Object.values(columns).map(([, vector]) => vector);
  const first = vectors[0]!;
  return {
    fields: Object.entries(columns).map(([name, [type]]) => ({ name, type })),
    batches: [{ length: (first.kind === "text" ? first.starts : first.values).length, columns: vectors }],
  };
}

/** Each column of a file, as the text that a CSV file would hold. */
export async function readText(path: string, requests?: ColumnRequest[], options: OpenOptions = {}) {
  const table = await openTable(path, { report() {}, ...options });
  const batch = await table.readAll(requests);
  return Object.fromEntries(
    (requests ?? table.fields).map(({ name, type }, index) => {
      const text = renderText(batch.columns[index]!, type ?? table.find(name)!.type);
      return [name, Array.from(text.starts, (_, row) => textAt(text, row))];
    }),
  );
}

/** Runs a script in the rig, and returns what it passed to `reply`. */
export function runPandas(python: string, rig: Rig, script: string) {
  const preamble = `
import datetime, json, warnings
import numpy as np, pandas as pd, pyarrow as pa, pyarrow.feather as feather
warnings.simplefilter("ignore")
def reply(value): print(json.dumps(value, default=str))
`;
  const { stdout } = execaSync(python, ["-c", preamble + script], { cwd: rig.dir });
  return stdout ? JSON.parse(stdout) : undefined;
}
