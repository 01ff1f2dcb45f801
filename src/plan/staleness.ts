// Whether an action's outputs are what running it now would give, and if not, why.
import type { DummyDataMode } from "../../common/action-environment.ts";
import { studyDefinitionsFor } from "../dummy-data/definitions.ts";
import { fullCommand } from "../project/command.ts";
import { inDependencyOrder } from "../project/graph.ts";
import type { Action, Project } from "../project/types.ts";
import { changesTo } from "../workspace/footprint.ts";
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
export interface CurrentSettings extends DummyDataChoice {
  /** The id that an image has now; undefined if that cannot be told. It is asked often, so it must remember. */
  readonly imageId: (image: ImageIdentity) => Promise<string | undefined>;
  /** On a backend: how the database differs from the one that was read, if it does. */
  readonly databaseChange?: (used: DatabaseIdentity) => string | undefined;
}

export const NO_RECORD = "there is no record of a run";

const MOST_REASONS = 10;

export function recipeOf(project: Project, action: Action): Pick<Success, "command" | "config" | "patterns"> {
  return {
    command: hashText(JSON.stringify(fullCommand(project, { ...action, config: undefined }))),
    config: hashText(action.config ?? ""),
    patterns: hashText(
      JSON.stringify(action.outputs.map(({ level, pattern }) => `${level} ${pattern}`).sort()),
    ),
  };
}

/** A study's ehrQL definitions share their dummy patients. Undefined for an action that is not ehrQL's. */
export function definitionsHash(project: Project, action: Action): string | undefined {
  const definitions = studyDefinitionsFor(project, action);
  return definitions && hashText(JSON.stringify(definitions));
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
  const record = workspace.records.get(action.name);
  const success = record?.lastRun.failure ? undefined : record?.lastSuccess;
  if (!success) return withoutSuccess(workspace, action.name);

  const codeHashes = await workspace.codeHashes.ofAll(success.read.map(({ path }) => path));
  const reasons = [
    ...changedRecipe(workspace.project, action, success, current),
    ...(await changedOutputs(workspace, success)),
    ...changesTo(success, workspace.code, codeHashes),
    ...(await changedInputs(workspace, action, success)),
  ];
  if (((await current.imageId(success.image)) ?? success.image.id) !== success.image.id)
    reasons.push(`its image ${success.image.name} changed`);
  const databaseChange = success.database && current.databaseChange?.(success.database);
  if (databaseChange) reasons.push(databaseChange);
  return { state: reasons.length > 0 ? "stale" : "fresh", reasons: abridged(reasons) };
}

function withoutSuccess(workspace: Workspace, action: string): ActionStatus {
  const failure = workspace.records.get(action)?.lastRun.failure;
  if (failure) return { state: "failed", reasons: [failure.message] };
  const reason = workspace.isDamaged(action) ? "the record of its last run is damaged" : NO_RECORD;
  return { state: "not-run", reasons: [reason] };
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
    success.definitions !== undefined &&
      definitionsHash(project, action) !== success.definitions &&
      "the ehrQL definitions with which it shares dummy patients changed",
    seedMatters && seedHash(current) !== success.seed && "the seed or the dummy-data mode changed",
  ].filter((reason) => reason !== false);
}

async function changedOutputs(workspace: Workspace, { outputs }: Success): Promise<string[]> {
  const reasons: string[] = [];
  for (const { path } of outputs) {
    if (!workspace.has(path)) reasons.push(`its output ${path} is missing`);
    else if (!workspace.isAsWritten(path, await workspace.hashes.of(path)))
      reasons.push(`its output ${path} was edited or replaced`);
  }
  return reasons;
}

async function changedInputs(workspace: Workspace, action: Action, success: Success): Promise<string[]> {
  const before = new Map(success.inputs.map(({ path, sha256 }) => [path, sha256]));
  const reasons: string[] = [];
  for (const [path, need] of workspace.inputsOf(action)) {
    const now = workspace.inputHash(path, need, await workspace.hashes.of(path));
    if (!before.has(path)) reasons.push(`its input ${path} is new`);
    else if (now !== before.get(path))
      reasons.push(`its input ${path} ${now === undefined ? "is missing" : "changed"}`);
    before.delete(path);
  }
  return [...reasons, ...Array.from(before.keys(), (path) => `${path} is no longer its input`)];
}

function abridged(reasons: string[]): string[] {
  if (reasons.length <= MOST_REASONS) return reasons;
  return [...reasons.slice(0, MOST_REASONS - 1), `and ${reasons.length - MOST_REASONS + 1} more`];
}

export interface Assessment extends ActionStatus {
  /** True if it is stale only through its needs, so that it may be fresh again once they have run. */
  readonly onlyThroughNeeds: boolean;
  /** True if it rests on outputs that have no record, which may come out otherwise once their action runs. */
  readonly restsOnUnrecorded: boolean;
}

const NEED_IS = { stale: "is stale", failed: "failed", "not-run": "has not run" } as const;

/** The status of `roots` and of all that they depend on. */
export async function assess(
  workspace: Workspace,
  current: CurrentSettings,
  roots?: Iterable<string>,
): Promise<Map<string, Assessment>> {
  const { actions } = workspace.project;
  const assessed = new Map<string, Assessment>();
  for (const name of inDependencyOrder(actions, roots)) {
    const action = actions.get(name)!;
    const own = await ownStatus(workspace, action, current);
    const inherited: string[] = [];
    let restsOnUnrecorded = false;
    for (const need of action.needs) {
      const status = assessed.get(need)!;
      if (status.state === "fresh") restsOnUnrecorded ||= status.restsOnUnrecorded;
      else if (workspace.hasUnrecordedOutputs(actions.get(need)!)) restsOnUnrecorded = true;
      else inherited.push(`needs ${need}, which ${NEED_IS[status.state]}`);
    }
    const inherits = inherited.length > 0 && (own.state === "fresh" || own.state === "stale");
    assessed.set(name, {
      state: inherits ? "stale" : own.state,
      reasons: inherits ? [...own.reasons, ...abridged(inherited)] : own.reasons,
      onlyThroughNeeds: inherits && own.state === "fresh",
      restsOnUnrecorded,
    });
  }
  return assessed;
}
