// Makes a job ready to run: stages its files, or takes over the job that a killed run left on a cluster.
import { withStudyDefinitions } from "../dummy-data/definitions.ts";
import { EXECUTORS } from "../executors/executors.ts";
import type { Resolved } from "../images/resolver.ts";
import type { Action } from "../project/types.ts";
import type { Launch } from "../sandbox/types.ts";
import { withTracers } from "../tracing/install.ts";
import { Code } from "../workspace/code.ts";
import { listTree } from "../workspace/files.ts";
import { Hashes, hashText } from "../workspace/hashes.ts";
import { stage } from "../workspace/stage.ts";
import type { RunContext } from "./context.ts";
import type { JobFolder, WaitingJob } from "./folder.ts";
import type { Ingredients } from "./ingredients.ts";
import { type JobPlace, launchOf } from "./launch.ts";
import { type Prepared, resume, type Staging, writeTicket } from "./pick-up.ts";

export interface JobRequest {
  readonly action: Action;
  readonly resolved: Resolved;
  readonly ingredients: Ingredients;
  readonly folder: JobFolder;
  readonly startedAt: Date;
}

export async function prepare(
  context: RunContext,
  request: JobRequest,
  heldBack: readonly string[],
  signal: AbortSignal,
): Promise<Prepared> {
  const { site, workspace, options } = context;
  const { action, resolved, ingredients, folder, startedAt } = request;
  const { code, hashes } = sourceOf(context, resolved);
  const inputs = ingredients.inputs.map(({ path }) => path);
  const stagings: Staging[] = [];
  folder.create();
  const stageIn = async (place: JobPlace): Promise<Launch> => {
    const dir = place.workspace;
    const staged = await stage({ code, heldBack, inputsDir: workspace.dir, inputs, into: dir, signal });
    stagings.push({ dir, staged });
    const plain = launchOf(resolved, place, [workspace.dir, workspace.codeDir], options);
    const launch = withStudyDefinitions(plain, workspace.project, action);
    return resolved.reusable ? launch : withTracers(launch);
  };
  const work = await site.prepare({ action, resolved, folder, stageIn });

  const prepared = { code, stagings, work: { ...work, timeoutMs: options.timeoutMs } };
  if (EXECUTORS[options.executor ?? "local"].isRemote) {
    const about = {
      action: action.name,
      startedAt: startedAt.toISOString(),
      purpose: fingerprintOf(request),
    };
    await writeTicket(folder.path, about, prepared, hashes);
  }
  return prepared;
}

/** Undefined unless the waiting job is the one that would be started now. */
export async function takeOver(
  context: RunContext,
  request: JobRequest,
  { folder, ticket }: WaitingJob,
): Promise<Prepared | undefined> {
  if (folder.keeper !== request.folder.keeper || ticket.purpose !== fingerprintOf(request)) return undefined;
  const { code, hashes } = sourceOf(context, request.resolved);
  return resume(ticket, request.resolved.command, code, hashes);
}

function sourceOf({ workspace }: RunContext, { reusable }: Resolved): { code: Code; hashes: Hashes } {
  return reusable
    ? { code: new Code(reusable.dir, listTree(reusable.dir)), hashes: new Hashes(reusable.dir) }
    : { code: workspace.code, hashes: workspace.codeHashes };
}

/** Who asked for it, and with what limits, makes no difference to what a job gives. */
function fingerprintOf({ ingredients: { origin, ...ingredients }, resolved }: JobRequest): string {
  return hashText(JSON.stringify([ingredients, origin?.commit, resolved.runtime.sandbox]));
}
