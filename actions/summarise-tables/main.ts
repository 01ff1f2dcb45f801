// Not an action that a study can name: the report runs it, because only this half reads data files.
// It takes a JSON list of paths on its input, and prints a summary of each, or null for one that it cannot read.
import { json } from "node:stream/consumers";
import { explainError } from "../../common/errors.ts";
import type { TableSummary } from "../../common/table-summary.ts";
import { runAction } from "../runtime/run-action.ts";
import { summariseTable } from "./summary.ts";

await runAction(async () => {
  const summaries: (TableSummary | null)[] = [];
  for (const path of (await json(process.stdin)) as string[]) {
    summaries.push(
      await summariseTable(path).catch((error) => {
        if (explainError(error) === undefined) throw error;
        return null;
      }),
    );
  }
  console.log(JSON.stringify(summaries));
});
