// Writes results to their destination.

import { join } from "node:path";
import { pipeline } from "node:stream/promises";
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

export async function print(chunks: AsyncIterable<string | Buffer> | Iterable<string>): Promise<void> {
  await pipeline(chunks, process.stdout, { end: false }).catch((error) => {
    // The reader has seen enough, as `head` does.
    if (errorCode(error) !== "EPIPE") throw error;
  });
}
