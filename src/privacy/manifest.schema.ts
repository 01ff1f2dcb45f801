// metadata/manifest.json at Level 4. Its fields are OpenSAFELY's, for the tools that review outputs.
import * as z from "zod/mini";
import { METADATA, PRIVACY_LEVELS } from "../project/types.ts";

export const MANIFEST_FILE = `${METADATA}/manifest.json`;
export const MANIFEST_FORMAT_VERSION = 1;

export const manifestEntry = z.object({
  level: z.enum(PRIVACY_LEVELS),
  job_id: z.string(),
  job_request: z.nullable(z.string()),
  action: z.string(),
  user: z.nullable(z.string()),
  repo: z.nullable(z.string()),
  commit: z.nullable(z.string()),
  size: z.number(),
  /** When the file was written, in seconds since 1970. */
  timestamp: z.number(),
  /** SHA-256. */
  content_hash: z.string(),
  /** It was meant for Level 4 and is withheld; `message` says why. */
  excluded: z.boolean(),
  message: z.nullable(z.string()),
  /** Only for a moderately sensitive CSV file. */
  row_count: z.nullable(z.number()),
  col_count: z.nullable(z.number()),
  /** Its action is no longer in project.yaml. */
  out_of_date_action: z.boolean(),
  /** Its action no longer produces it. */
  out_of_date_output: z.boolean(),
});

const manifest = z.object({
  format_version: z.literal(MANIFEST_FORMAT_VERSION),
  workspace: z.string(),
  repo: z.null(),
  /** By path, at every level. */
  outputs: z.record(z.string(), manifestEntry),
});

export default manifest;

export type Manifest = z.infer<typeof manifest>;
export type ManifestEntry = z.infer<typeof manifestEntry>;
