// metadata/records/ACTION.json. Every later release must open what this format version wrote.
import * as z from "zod/mini";
import { FINDING_KINDS } from "../../common/findings.ts";
import { PRIVACY_LEVELS } from "../project/types.ts";

export const RECORD_FORMAT_VERSION = 1;

/** Relative, and never climbing: `clean` deletes what records name. */
export const path = z.string().check(z.regex(/^(?!\/)(?!(?:[\s\S]*\/)?\.\.(?:\/|$))[\s\S]+$/));

const hashedFile = z.object({ path, sha256: z.string() });

const image = z.object({
  kind: z.enum(["built-in", "docker", "host"]),
  name: z.string(),
  /** A hash of the built-ins, a Docker image's id, or a host interpreter's version. */
  id: z.string(),
  /** The environment that it ran in, or that would have been used had it been installed. Absent under Docker. */
  environment: z.optional(z.string()),
  /** The commit of the reusable action that ran in it. */
  actionCommit: z.optional(z.string()),
});

const failure = z.object({
  cause: z.enum([
    "exit-status",
    "out-of-memory",
    "timeout",
    "missing-output",
    "sandbox",
    "file-system",
    "node-failure",
    "cancelled",
    "server-finding",
  ]),
  message: z.string(),
  exitStatus: z.optional(z.number()),
});

export const finding = z.object({
  kind: z.enum(FINDING_KINDS),
  code: z.string(),
  place: z.optional(z.object({ file: z.string(), line: z.optional(z.number()) })),
  message: z.string(),
  remedy: z.string(),
});

/** On a backend: who ran what. */
const origin = z.object({
  commit: z.string(),
  repo: z.optional(z.string()),
  user: z.string(),
  /** Shared by the jobs of one run. */
  requestId: z.string(),
  database: z.optional(z.string()),
});

/** The fingerprint changes when the database does. */
const database = z.object({ name: z.string(), fingerprint: z.string() });

const attempt = z.object({
  jobId: z.string(),
  /** ISO 8601. */
  startedAt: z.string(),
  durationMs: z.number(),
  sandbox: z.string(),
  origin: z.optional(origin),
  peakMemoryBytes: z.optional(z.number()),
  /** Absent if it succeeded. */
  failure: z.optional(failure),
  /** True if it did not run, as its result was taken from a cache. */
  restored: z.optional(z.boolean()),
  /** What a built-in action, or the runner, found. Absent if they found nothing. */
  findings: z.optional(z.array(finding)),
});

/** What a job used of the study's code. Records from before `tested` and `listed` were kept lack both. */
export const footprint = z.object({
  /** The files that it read; all of them unless `readsTracked`. */
  read: z.array(hashedFile),
  readsTracked: z.boolean(),
  /** The paths whose existence it tested. */
  tested: z.optional(
    z.array(
      z.object({
        path,
        found: z.enum(["nothing", "file", "folder", "file-in-another-case"]),
        /** Given if it asked for that too. */
        size: z.optional(z.number()),
      }),
    ),
  ),
  /** The folders that it listed, where "" is the study's own. */
  listed: z.optional(
    z.array(
      z.object({
        path: z.string(),
        /** A regular expression for the names that mattered. Absent if all did. */
        matching: z.optional(z.string()),
        /** Those of folders end with a slash. */
        names: z.array(z.string()),
      }),
    ),
  ),
});

/** What made the outputs that are now in the project. */
const success = z.object({
  jobId: z.string(),
  durationMs: z.number(),
  /** Hashes. `seed` covers the dummy-data mode too, and is absent where the action gets neither. */
  command: z.string(),
  config: z.string(),
  patterns: z.string(),
  seed: z.optional(z.string()),
  /** On dummy data, a hash of what an ehrQL action was told of the study's other definitions. */
  definitions: z.optional(z.string()),
  image,
  origin: z.optional(origin),
  /** The real database that it read. */
  database: z.optional(database),
  inputs: z.array(hashedFile),
  ...footprint.shape,
  outputs: z.array(z.object({ path, sha256: z.string(), size: z.number(), level: z.enum(PRIVACY_LEVELS) })),
  /** Outputs of earlier runs that this one did not produce. */
  leftovers: z.array(path),
  /** Those, as they were written. One that is not here was left before such hashes were kept. */
  leftoverHashes: z.optional(z.array(hashedFile)),
});

const runRecord = z.object({
  formatVersion: z.literal(RECORD_FORMAT_VERSION),
  action: z.string(),
  lastRun: attempt,
  lastSuccess: z.optional(success),
});

export default runRecord;

export type RunRecord = z.infer<typeof runRecord>;
export type Attempt = z.infer<typeof attempt>;
export type Failure = z.infer<typeof failure>;
export type Success = z.infer<typeof success>;
export type Origin = z.infer<typeof origin>;
export type DatabaseIdentity = z.infer<typeof database>;
export type HashedFile = z.infer<typeof hashedFile>;
export type Footprint = z.infer<typeof footprint>;
export type Found = NonNullable<Footprint["tested"]>[number]["found"];
export type ImageIdentity = z.infer<typeof image>;
export type OutputFile = Success["outputs"][number];
