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
  /** The id that an image has now; undefined if that cannot be told. */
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

export function seedHash({ seed, dummyData = "declared" }: DummyDataChoice): string {
  return hashText(`${seed ?? "default"} ${dummyData}`);
}

/** The status of an action, leaving aside whether its needs are themselves up to date. */
export async function ownStatus(
  workspace: Workspace,
  action: Action,
  present: Present,
): Promise<ActionStatus> {
  const record = workspace.records.get(action.name);
  if (record?.lastRun.failure) return { state: "failed", reasons: [record.lastRun.failure.message] };
  if (!record?.lastSuccess) {
    const reason = workspace.isDamaged(action.name) ? "the record of its last run is damaged" : NO_RECORD;
    return { state: "not-run", reasons: [reason] };
  }

  const success = record.lastSuccess;
  const reasons = [
    ...changedRecipe(workspace.project, action, success, present),
    ...success.outputs
      .filter(({ path }) => !workspace.has(path))
      .map(({ path }) => `its output ${path} is missing`),
    ...(await changedCode(workspace, success)),
    ...(await changedInputs(workspace, action, success)),
  ];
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

async function changedCode(workspace: Workspace, { read, readsTracked }: Success): Promise<string[]> {
  const caveat = readsTracked ? "" : " (every file counts, as reads could not be tracked)";
  const reasons: string[] = [];
  for (const { path, sha256 } of read) {
    const now = await workspace.codeHashes.of(path);
    if (now !== sha256) reasons.push(`${path} ${now === undefined ? "was deleted" : "changed"}${caveat}`);
  }
  return reasons;
}

async function changedInputs(workspace: Workspace, action: Action, success: Success): Promise<string[]> {
  const before = new Map(success.inputs.map(({ path, sha256 }) => [path, sha256]));
  const reasons: string[] = [];
  for (const [path, need] of workspace.inputsOf(action)) {
    const now = await workspace.inputHash(path, need);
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
}

const NEED_IS = { stale: "is stale", failed: "failed", "not-run": "has not run" } as const;

/** The status of `roots` and of all that they depend on. */
export async function assess(
  workspace: Workspace,
  present: Present,
  roots?: Iterable<string>,
): Promise<Map<string, Assessment>> {
  const { actions } = workspace.project;
  const assessed = new Map<string, Assessment>();
  for (const name of inDependencyOrder(actions, roots)) {
    const action = actions.get(name)!;
    const own = await ownStatus(workspace, action, present);
    const inherited = action.needs.flatMap((need) => {
      const { state } = assessed.get(need)!;
      return state === "fresh" ? [] : [`needs ${need}, which ${NEED_IS[state]}`];
    });
    assessed.set(
      name,
      inherited.length > 0 && (own.state === "fresh" || own.state === "stale")
        ? {
            state: "stale",
            reasons: [...own.reasons, ...abridged(inherited)],
            onlyThroughNeeds: own.state === "fresh",
          }
        : { ...own, onlyThroughNeeds: false },
    );
  }
  return assessed;
}
