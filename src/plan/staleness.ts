// Whether an action's outputs are what running it now would give, and if not, why.
import type { DummyDataMode } from "../../common/action-environment.ts";
import { fullCommand } from "../project/command.ts";
import { inDependencyOrder } from "../project/graph.ts";
import type { Action, Project } from "../project/types.ts";
import { hashText } from "../workspace/hashes.ts";
import type { DatabaseIdentity, ImageIdentity, Success } from "../workspace/run-record.schema.ts";
import type { Workspace } from "../workspace/workspace.ts";

export type ActionState = "fresh" | "stale" | "failed" | "not-run";

export interface ActionStatus {
  readonly state: ActionState;
  readonly reasons: readonly string[];
}

export interface DummyDataChoice {
  readonly seed?: number;
  readonly dummyData?: DummyDataMode;
}

/** What a record is compared with, besides the files. */
export interface Present extends DummyDataChoice {
  /** The id that an image has now; undefined if that cannot be told. It is asked often, so it must remember. */
  readonly imageId: (image: ImageIdentity) => Promise<string | undefined>;
  /** On a backend: how the database differs from the one that was read, if it does. */
  readonly databaseChange?: (used: DatabaseIdentity) => string | undefined;
}

export const NO_RECORD = "there is no record of a run";

const MOST_REASONS = 10;
const NO_CONFIG = hashText("");

export function recipeOf(project: Project, action: Action): Pick<Success, "command" | "config" | "patterns"> {
  const withoutConfig = action.config === undefined ? action : { ...action, config: undefined };
  return {
    command: hashText(JSON.stringify(fullCommand(project, withoutConfig))),
    config: action.config === undefined ? NO_CONFIG : hashText(action.config),
    patterns: hashText(
      JSON.stringify(action.outputs.map(({ level, pattern }) => `${level} ${pattern}`).sort()),
    ),
  };
}

export function seedHash({ seed, dummyData = "declared" }: DummyDataChoice): string {
  return hashText(`${seed ?? "default"} ${dummyData}`);
}

/** The status of an action, leaving aside whether its needs are themselves up to date. */
export async function ownStatus(
  workspace: Workspace,
  action: Action,
  present: Present,
): Promise<ActionStatus> {
  return withImage(await statusOfFiles(workspace, action, present), present);
}

/** A status, or else all that goes into it but the image, which takes a process or a request to look up. */
type Findings = ActionStatus | { readonly success: Success; readonly reasons: string[] };

async function statusOfFiles(workspace: Workspace, action: Action, present: Present): Promise<Findings> {
  const record = workspace.records.get(action.name);
  if (record?.lastRun.failure) return { state: "failed", reasons: [record.lastRun.failure.message] };
  if (!record?.lastSuccess) {
    const reason = workspace.isDamaged(action.name) ? "the record of its last run is damaged" : NO_RECORD;
    return { state: "not-run", reasons: [reason] };
  }

  const success = record.lastSuccess;
  const reasons = changedRecipe(workspace.project, action, success, present);
  for (const { path } of success.outputs)
    if (!workspace.has(path)) reasons.push(`its output ${path} is missing`);
  await addChangedCode(workspace, success, reasons);
  await addChangedInputs(workspace, action, success, reasons);
  return { success, reasons };
}

async function withImage(findings: Findings, present: Present): Promise<ActionStatus> {
  if ("state" in findings) return findings;
  const { success, reasons } = findings;
  const imageId = await present.imageId(success.image);
  if (imageId !== undefined && imageId !== success.image.id)
    reasons.push(`its image ${success.image.name} changed`);
  const databaseChange = success.database && present.databaseChange?.(success.database);
  if (databaseChange) reasons.push(databaseChange);
  return { state: reasons.length > 0 ? "stale" : "fresh", reasons: abridged(reasons) };
}

function changedRecipe(project: Project, action: Action, success: Success, present: Present): string[] {
  const recipe = recipeOf(project, action);
  // Asking for no seed in particular accepts the one that was used.
  const seedMatters =
    success.seed !== undefined && (present.seed !== undefined || present.dummyData !== undefined);
  return [
    recipe.command !== success.command && "its command changed",
    recipe.config !== success.config && "its config changed",
    recipe.patterns !== success.patterns && "its declared outputs changed",
    seedMatters && seedHash(present) !== success.seed && "the seed or the dummy-data mode changed",
  ].filter((reason) => reason !== false);
}

async function addChangedCode(
  workspace: Workspace,
  { read, readsTracked }: Success,
  reasons: string[],
): Promise<void> {
  const caveat = readsTracked ? "" : " (every file counts, as reads could not be tracked)";
  for (const { path, sha256 } of read) {
    const now = await workspace.codeHashes.of(path);
    if (now !== sha256) reasons.push(`${path} ${now === undefined ? "was deleted" : "changed"}${caveat}`);
  }
}

async function addChangedInputs(
  workspace: Workspace,
  action: Action,
  success: Success,
  reasons: string[],
): Promise<void> {
  const before = new Map<string, string>();
  for (const { path, sha256 } of success.inputs) before.set(path, sha256);
  for (const [path, need] of workspace.inputsOf(action)) {
    const now = await workspace.inputHash(path, need);
    if (!before.has(path)) reasons.push(`its input ${path} is new`);
    else if (now !== before.get(path))
      reasons.push(`its input ${path} ${now === undefined ? "is missing" : "changed"}`);
    before.delete(path);
  }
  for (const path of before.keys()) reasons.push(`${path} is no longer its input`);
}

function abridged(reasons: string[]): string[] {
  if (reasons.length <= MOST_REASONS) return reasons;
  return [...reasons.slice(0, MOST_REASONS - 1), `and ${reasons.length - MOST_REASONS + 1} more`];
}

export interface Assessment extends ActionStatus {
  /** True if it is stale only through its needs, so that it may be fresh again once they have run. */
  readonly onlyThroughNeeds: boolean;
}

const NEED_IS = { stale: "is stale", failed: "failed", "not-run": "has not run" } as const;

/** The status of `roots` and of all that they depend on. */
export async function assess(
  workspace: Workspace,
  present: Present,
  roots?: Iterable<string>,
): Promise<Map<string, Assessment>> {
  const { actions } = workspace.project;
  const findings = new Map<string, Findings>();
  for (const name of inDependencyOrder(actions, roots)) {
    const found = await statusOfFiles(workspace, actions.get(name)!, present);
    findings.set(name, found);
    // The answer comes while the other files are read. An error is met below.
    if ("success" in found) present.imageId(found.success.image).catch(() => {});
  }
  const assessed = new Map<string, Assessment>();
  for (const [name, found] of findings) {
    const own = await withImage(found, present);
    const inherited: string[] = [];
    for (const need of actions.get(name)!.needs) {
      const { state } = assessed.get(need)!;
      if (state !== "fresh") inherited.push(`needs ${need}, which ${NEED_IS[state]}`);
    }
    assessed.set(
      name,
      inherited.length > 0 && (own.state === "fresh" || own.state === "stale")
        ? {
            state: "stale",
            reasons: [...own.reasons, ...abridged(inherited)],
            onlyThroughNeeds: own.state === "fresh",
          }
        : { state: own.state, reasons: own.reasons, onlyThroughNeeds: false },
    );
  }
  return assessed;
}
