// What went into a job, for its record.
import { join } from "node:path";
import type { Resolved } from "../images/resolver.ts";
import type { Action } from "../project/types.ts";
import { signatureOf, statEntry } from "../workspace/files.ts";
import type { HashedFile, Success } from "../workspace/run-record.schema.ts";
import { codeRead, keepsAccessTimes } from "../workspace/stage.ts";
import type { Workspace } from "../workspace/workspace.ts";
import type { Staging } from "./pick-up.ts";

/** Equal to no file's hash, so that the action is stale. */
const UNKNOWN = "unknown";

export async function hashInputs(workspace: Workspace, action: Action): Promise<HashedFile[]> {
  const inputs: HashedFile[] = [];
  for (const [path, need] of workspace.inputsOf(action)) {
    const sha256 = workspace.inputHash(path, need, await workspace.hashes.of(path));
    inputs.push({ path, sha256: sha256 ?? UNKNOWN });
  }
  return inputs;
}

export async function traceReads(
  workspace: Workspace,
  { reusable, command }: Resolved,
  stagings: readonly Staging[],
): Promise<Pick<Success, "read" | "readsTracked">> {
  // Its code is a commit, and it sees none of the study's.
  if (reusable) return { read: [], readsTracked: true };

  const { dir, staged } = stagings[0]!;
  const traced = [...new Set(stagings.flatMap((staging) => codeRead(staging.staged, staging.dir)))];
  // A virtual machine's file sharing can hide reads: it shows when even the command's own script looks unread.
  const looksBlind =
    traced.length === 0 && command.args.some((word) => staged.code.has(word) && /\.(py|r|do)$/i.test(word));
  const readsTracked = !looksBlind && keepsAccessTimes(join(dir, ".."));

  const read: HashedFile[] = [];
  for (const path of readsTracked ? traced : staged.code.keys()) {
    const sha256 = await workspace.codeHashes.of(path);
    const original = statEntry(join(workspace.codeDir, path));
    // If it was edited while the job ran, the job read something else.
    const isSame = original !== undefined && signatureOf(original) === staged.code.get(path);
    read.push({ path, sha256: isSame ? sha256! : UNKNOWN });
  }
  // Following a link leaves no trace on it.
  for (const path of staged.links)
    read.push({ path, sha256: (await workspace.codeHashes.of(path)) ?? UNKNOWN });
  return { read, readsTracked };
}
