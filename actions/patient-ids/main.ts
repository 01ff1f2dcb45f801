// No study can run this program. The runner starts it to learn which numbers are patients' ids, since the
// runner cannot read tables itself.
//
// Standard input is a JSON list of paths. Standard output gets the patient_id column of each, as 64-bit floats.
// Standard error gets the position in the list of each table that could not be read, one a line.
import { once } from "node:events";
import { json } from "node:stream/consumers";
import { UserError } from "../../common/errors.ts";
import { runAction } from "../runtime/run-action.ts";
import { columnOf } from "../tables/columns/vectors.ts";
import { formatOf } from "../tables/formats.ts";
import { openTable } from "../tables/read.ts";

async function writeIds(path: string): Promise<void> {
  const table = await openTable(path, { report: () => {} });
  const field = table.find("patient_id");
  if (!field) return;
  for await (const batch of table.read([{ name: field.name, type: { kind: "float" } }])) {
    // A copy, as the reader may use its memory again before the pipe has taken it.
    const ids = columnOf(batch, 0, "numbers").values.slice();
    if (!process.stdout.write(new Uint8Array(ids.buffer))) await once(process.stdout, "drain");
  }
}

await runAction(async () => {
  for (const [position, path] of ((await json(process.stdin)) as string[]).entries()) {
    try {
      if (formatOf(path)) await writeIds(path);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      process.stderr.write(`${position}\n`);
    }
  }
});
