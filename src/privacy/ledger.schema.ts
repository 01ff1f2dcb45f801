// metadata/level4.json at Level 3: what Level 4 should hold. Nothing at Level 4 is ever read back.
import * as z from "zod/mini";
import { manifestEntry } from "./manifest.schema.ts";

export const LEDGER_FORMAT_VERSION = 1;

const pairs = <Value extends z.ZodMiniType>(value: Value) => z.array(z.tuple([z.string(), value]));

const ledgerFile = z.object({
  formatVersion: z.literal(LEDGER_FORMAT_VERSION),
  /** Which edition of the Level 4 rules gave these verdicts. Absent for the first. */
  rules: z.optional(z.number()),
  /** For each action, the last job whose outputs were judged. */
  judged: pairs(z.string()),
  /** By path: every output that there has been. */
  outputs: pairs(manifestEntry),
  /** By hash: the paths at which that content has been highly sensitive. */
  sensitive: pairs(z.array(z.string())),
  /** By path at Level 4: the version that we put there, or null while it is being put. */
  placed: pairs(z.nullable(z.string())),
});

export default ledgerFile;

export type LedgerFile = z.infer<typeof ledgerFile>;
