import type { Attempt, ImageIdentity, OutputFile } from "../workspace/run-record.schema.ts";

/** The summary at the end of a job's log. */
export function logFooter(
  { jobId, startedAt, durationMs, sandbox, failure, origin, restored }: Attempt,
  image: ImageIdentity,
  { status, outputs = [] }: { readonly status: string; readonly outputs?: readonly OutputFile[] },
): string {
  const fields = {
    status,
    status_message: failure?.message,
    exit_code: status === "succeeded" ? 0 : failure?.exitStatus,
    restored_from_cache: restored,
    job_id: jobId,
    commit: origin?.commit,
    database_name: origin?.database,
    sandbox,
    image: `${image.name} (${image.id})`,
    started_at: startedAt,
    seconds: durationMs / 1000,
  };
  return [
    ...Object.entries(fields).flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}`)),
    "",
    "outputs:",
    ...(outputs.length > 0 ? outputs.map(({ path, level }) => `  ${path}  - ${level}`) : ["  (no outputs)"]),
  ].join("\n");
}
