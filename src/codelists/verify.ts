import { checkCodelists } from "./check.ts";
import { readList } from "./list.ts";
import { hashCodelist, readManifest } from "./manifest.ts";
import { checkUpstream, downloadAll } from "./opencodelists.ts";
import { type CodelistProblem, isError, MANIFEST_FILE } from "./types.ts";

interface VerifyOptions {
  readonly offline?: boolean;
  readonly signal: AbortSignal;
  /** Tells the user why there is a wait. */
  readonly print?: (text: string) => void;
}

/** All that `codelists check` does: the files, and then, unless `offline`, OpenCodelists. */
export async function verifyCodelists(
  projectDir: string,
  { offline, signal, print }: VerifyOptions,
): Promise<CodelistProblem[]> {
  const problems = checkCodelists(projectDir);
  if (offline) return problems;
  const isWorkflow = Boolean(process.env.GITHUB_WORKFLOW);
  if (
    isWorkflow &&
    problems.some(({ file }) => file === MANIFEST_FILE) &&
    readManifest(projectDir) === "missing"
  )
    return checkAgainstDownloads(projectDir, signal);
  if (problems.some(isError)) return problems;
  // A study that has already run on real data may have good reason to keep its codelists as they were.
  return [...problems, ...(await checkUpstream(projectDir, isWorkflow ? "warning" : "error", signal, print))];
}

/** The earliest studies have no codelists.json, and their pull requests pass OpenSAFELY's checks without it. */
async function checkAgainstDownloads(projectDir: string, signal: AbortSignal): Promise<CodelistProblem[]> {
  const downloads = await downloadAll(readList(projectDir)!.entries, signal);
  const standIn = new Map(
    downloads.map(([{ id, fileName }, content]) => [fileName, { id, sha: hashCodelist(content) }]),
  );
  const message =
    "it is missing, so the files were compared with new downloads. `opensafely-ts codelists update` writes it.";
  return [{ severity: "warning", file: MANIFEST_FILE, message }, ...checkCodelists(projectDir, standIn)];
}
