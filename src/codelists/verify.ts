import { checkCodelists } from "./check.ts";
import { checkUpstream } from "./site.ts";
import { type CodelistProblem, isError } from "./types.ts";

/** All that `codelists check` does: the files, and then, unless `offline`, OpenCodelists. */
export async function verifyCodelists(
  projectDir: string,
  { offline, signal }: { readonly offline?: boolean; readonly signal: AbortSignal },
): Promise<CodelistProblem[]> {
  const problems = checkCodelists(projectDir);
  if (offline || problems.some(isError)) return problems;
  // A study that has already run on real data may have good reason to keep its codelists as they were.
  const severity = process.env.GITHUB_WORKFLOW ? "warning" : "error";
  return [...problems, ...(await checkUpstream(projectDir, severity, signal))];
}
