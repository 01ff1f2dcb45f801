// The tables that a definition supplies for itself.
import { realpathSync } from "node:fs";
import { sep } from "node:path";
import { explainError, UserError } from "../../common/errors.ts";
import { tableFields } from "../query/fields.ts";
import { fromRows } from "../query/rows.ts";
import { openTableFile, readFields } from "../query/table-files.ts";
import { placeAt } from "../runtime/codelist-findings.ts";
import { reportFinding } from "../runtime/findings.ts";
import type { TableStream } from "../tables/types.ts";
import { type GivenTable, RecordedQuery } from "./recorded-query.ts";
import type { RecordedNode } from "./recording.ts";

/** The rows of a `table_from_file` or `table_from_rows`. */
export async function readGiven(given: GivenTable): Promise<TableStream> {
  const fields = tableFields(given.schema);
  if ("rows" in given) return fromRows(fields, given.rows);
  if (!realpathSync(given.path).startsWith(realpathSync(".") + sep)) {
    throw new UserError(
      `${given.place}: ${given.path} is outside the workspace. Move it into the study's folder.`,
    );
  }
  return readFields(await openTableFile(given.path), fields);
}

/** OpenSAFELY's ehrQL reads the start of each file as it is declared, even if nothing uses it. */
export async function reportUnreadableFiles(unused: readonly RecordedNode[]): Promise<void> {
  for (const node of unused) {
    try {
      for (const given of new RecordedQuery([node]).givenTables)
        for await (const _ of (await readGiven(given)).batches) break;
    } catch (error) {
      const reason = explainError(error);
      if (reason === undefined) throw error;
      reportFinding({
        kind: "server",
        code: "unused-file-unreadable",
        place: placeAt(node.place),
        message: `Nothing uses this table, but OpenSAFELY's own ehrQL would still refuse it: ${reason}`,
        remedy: "Remove the table, or make its columns agree with the file.",
      });
    }
  }
}
