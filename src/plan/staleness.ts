// Whether an action's outputs are what running it now would give, and if not, why.
import type { DummyDataMode } from "../../common/action-environment.ts";
import { fullCommand } from "../project/command.ts";
import { inDependencyOrder } from "../project/graph.ts";
import type { Action, Project } from "../project/types.ts";
import { type FileHashes, hashText } from "../workspace/hashes.ts";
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
export interface CurrentSettings extends DummyDataChoice {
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
  current: CurrentSettings,
): Promise<ActionStatus> {
  return (await ownStatuses(workspace, [action], current))[0]!;
}

async function ownStatuses(
  workspace: Workspace,
  actions: readonly Action[],
  current: CurrentSettings,
): Promise<ActionStatus[]> {
  const successes = actions.map(({ name }) => {
    const record = workspace.records.get(name);
    return record?.lastRun.failure ? undefined : record?.lastSuccess;
  });
  // Images take a process or a request to look up, and the files are read meanwhile.
  const [imageIds, changes] = await Promise.all([
    Promise.all(successes.map((success) => success && current.imageId(success.image))),
    changesOf(workspace, actions, successes, current),
  ]);
  return successes.map((success, index) => {
    if (!success) return withoutSuccess(workspace, actions[index]!.name);
    const reasons = changes[index]!;
    if ((imageIds[index] ?? success.image.id) !== success.image.id)
      reasons.push(`its image ${success.image.name} changed`);
    const databaseChange = success.database && current.databaseChange?.(success.database);
    if (databaseChange) reasons.push(databaseChange);
    return { state: reasons.length > 0 ? "stale" : "fresh", reasons: abridged(reasons) };
  });
}

function withoutSuccess(workspace: Workspace, action: string): ActionStatus {
  const failure = workspace.records.get(action)?.lastRun.failure;
  if (failure) return { state: "failed", reasons: [failure.message] };
  const reason = workspace.isDamaged(action) ? "the record of its last run is damaged" : NO_RECORD;
  return { state: "not-run", reasons: [reason] };
}

/** For each action, how its recipe and files differ from those of its success. */
async function changesOf(
  workspace: Workspace,
  actions: readonly Action[],
  successes: readonly (Success | undefined)[],
  current: CurrentSettings,
): Promise<string[][]> {
  const inputs = actions.map((action, index) => successes[index] && workspace.inputsOf(action));
  const [codeFiles, inputFiles] = [new Set<string>(), new Set<string>()];
  successes.forEach((success, index) => {
    if (!success) return;
    for (const { path } of success.read) codeFiles.add(path);
    for (const path of inputs[index]!.keys()) inputFiles.add(path);
  });
  const codeHashes = await workspace.codeHashes.ofAll(codeFiles);
  const inputHashes = await workspace.hashes.ofAll(inputFiles);
  return successes.map((success, index) => {
    if (!success) return [];
    return changedRecipe(workspace.project, actions[index]!, success, current).concat(
      success.outputs
        .filter(({ path }) => !workspace.has(path))
        .map(({ path }) => `its output ${path} is missing`),
      changedCode(success, codeHashes),
      changedInputs(workspace, inputs[index]!, success, inputHashes),
    );
  });
}

function changedRecipe(
  project: Project,
  action: Action,
  success: Success,
  current: CurrentSettings,
): string[] {
  const recipe = recipeOf(project, action);
  // Asking for no seed in particular accepts the one that was used.
  const seedMatters =
    success.seed !== undefined && (current.seed !== undefined || current.dummyData !== undefined);
  return [
    recipe.command !== success.command && "its command changed",
    recipe.config !== success.config && "its config changed",
    recipe.patterns !== success.patterns && "its declared outputs changed",
    seedMatters && seedHash(current) !== success.seed && "the seed or the dummy-data mode changed",
  ].filter((reason) => reason !== false);
}

function changedCode({ read, readsTracked }: Success, now: FileHashes): string[] {
  const caveat = readsTracked ? "" : " (every file counts, as reads could not be tracked)";
  return read
    .filter(({ path, sha256 }) => now.get(path) !== sha256)
    .map(({ path }) => `${path} ${now.get(path) === undefined ? "was deleted" : "changed"}${caveat}`);
}

function changedInputs(
  workspace: Workspace,
  inputs: ReadonlyMap<string, string>,
  success: Success,
  hashes: FileHashes,
): string[] {
  const before = new Map<string, string>();
  for (const { path, sha256 } of success.inputs) before.set(path, sha256);
  const reasons: string[] = [];
  inputs.forEach((need, path) => {
    const now = workspace.inputHash(path, need, hashes.get(path));
    if (!before.has(path)) reasons.push(`its input ${path} is new`);
    else if (now !== before.get(path))
      reasons.push(`its input ${path} ${now === undefined ? "is missing" : "changed"}`);
    before.delete(path);
  });
  for (const path of before.keys()) reasons.push(`${path} is no longer its input`);
  return reasons;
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
  current: CurrentSettings,
  roots?: Iterable<string>,
): Promise<Map<string, Assessment>> {
  const { actions } = workspace.project;
  const ordered = inDependencyOrder(actions, roots).map((name) => actions.get(name)!);
  const statuses = await ownStatuses(workspace, ordered, current);
  const assessed = new Map<string, Assessment>();
  for (let index = 0; index < ordered.length; index++) {
    const { name, needs } = ordered[index]!;
    const own = statuses[index]!;
    const inherited: string[] = [];
    for (const need of needs) {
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
