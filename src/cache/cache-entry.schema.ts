// One result in a cache. A release reads only the folder of its own format version, and leaves the others alone.
import * as z from "zod/mini";
import { finding, footprint, path } from "../workspace/run-record.schema.ts";

export const CACHE_FORMAT_VERSION = 1;

/** It names a file of the cache, so it must be nothing else. */
const sha256 = z.string().check(z.regex(/^[0-9a-f]{64}$/));

const entry = z.object({
  formatVersion: z.literal(CACHE_FORMAT_VERSION),
  /** The hash of all that went into the job but the study's code. */
  key: sha256,
  footprint,
  /** The hash of all the study's code, where the footprint may have missed something. */
  wholeCode: z.optional(sha256),
  /** The files that the job is known to have used. */
  used: z.array(path),
  outputs: z.array(z.object({ path, sha256, size: z.number(), isExecutable: z.boolean() })),
  log: sha256,
  findings: z.array(finding),
  durationMs: z.number(),
});

export default entry;

export type CacheEntry = z.infer<typeof entry>;
