// metadata/patient-ids/index.json at Level 3. It describes ids.bin beside it, which holds patients' ids in
// rising order, as little-endian 64-bit floats.
import * as z from "zod/mini";

export const ID_INDEX_FORMAT_VERSION = 1;

const idIndex = z.object({
  formatVersion: z.literal(ID_INDEX_FORMAT_VERSION),
  /** How many ids there are in ids.bin. */
  count: z.number(),
  /** The path of each table whose ids are among them, with the version of it that was read. */
  tables: z.array(z.tuple([z.string(), z.string()])),
});

export default idIndex;

export type IdIndex = z.infer<typeof idIndex>;
