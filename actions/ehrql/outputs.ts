// Writes results to their destination.

import { join } from "node:path";
import { errorCode } from "../../common/errors.ts";
import { formatCount } from "../../common/text.ts";
import { actionSettings } from "../runtime/settings.ts";
import { encodeCsv } from "../tables/csv/write.ts";
import type { Batch, TableStream } from "../tables/types.ts";
import { writeTable } from "../tables/write.ts";
import type { Destination } from "./destination.ts";

const SPELLING = { bools: "T/F", lineEnding: "\r\n" } as const;

export async function writeTables(
  destination: Destination,
  tables: ReadonlyMap<string, TableStream>,
): Promise<void> {
  if (destination.kind === "stdout") return print(asText(tables));
  for (const [name, table] of tables) {
    const path =
      destination.kind === "file"
        ? destination.path
        : join(destination.path, `${name}.${destination.format}`);
    let rows = 0;
    async function* counted(): AsyncIterable<Batch> {
      for await (const batch of table.batches) {
        rows += batch.length;
        yield batch;
      }
    }
    await writeTable(path, { fields: table.fields, batches: counted() }, SPELLING);
    // A count of real patients would reach the log without disclosure control.
    const size = actionSettings().realData ? "" : ` (${formatCount(rows)} ${rows === 1 ? "row" : "rows"})`;
    await print([`Wrote ${path}${size}\n`]);
  }
}

async function* asText(tables: ReadonlyMap<string, TableStream>): AsyncIterable<string | Buffer> {
  let gap = "";
  for (const [name, table] of tables) {
    if (tables.size > 1) yield `${gap}${name}\n`;
    yield* encodeCsv(table, SPELLING);
    gap = "\n\n";
  }
}

/** Each write is told of its own failure, but Node would also throw it if nothing listened. */
const ignore = (): void => {};

export async function print(chunks: AsyncIterable<string | Buffer> | Iterable<string>): Promise<void> {
  process.stdout.off("error", ignore).on("error", ignore);
  for await (const chunk of chunks) {
    const error = await new Promise((resolve) => process.stdout.write(chunk, resolve));
    // The reader has seen enough, as `head` does.
    if (errorCode(error) === "EPIPE") return;
    if (error) throw error;
  }
}
