// The study's ehrQL definitions. They share one dummy population, so each needs to know of the others.
import { ACTION_ENV, type DefinitionCall, type StudyDefinitions } from "../../common/action-environment.ts";
import { isBuiltIn } from "../images/built-ins.ts";
import { inDependencyOrder } from "../project/graph.ts";
import type { Action, Project } from "../project/types.ts";
import type { Launch } from "../sandbox/types.ts";

const KINDS: ReadonlyMap<string, DefinitionCall["kind"]> = new Map([
  ["generate-dataset", "dataset"],
  ["generate-measures", "measures"],
]);

const OWN_DATA = /^--(dummy-tables|dummy-data-file|dsn)(=|$)/;

/** Windows allows a variable 32,767 characters. */
const LONGEST_VARIABLE = 30_000;

const isEhrql = ({ command }: Action): boolean => command.image === "ehrql" && isBuiltIn(command);

/** Undefined unless the action runs a definition on generated dummy data. */
function definitionCallOf(action: Action): DefinitionCall | undefined {
  const { args } = action.command;
  const split = args.includes("--") ? args.indexOf("--") : args.length;
  const own = args.slice(0, split);
  const kind = KINDS.get(own[0] ?? "");
  const file = own.find((word, at) => /^[^-].*\.py$/.test(word) && own[at - 1] !== "--test-data-file");
  if (!isEhrql(action) || !kind || !file || own.some((word) => OWN_DATA.test(word))) return undefined;
  return { kind, file, parameters: args.slice(split + 1) };
}

/** The distinct calls of these actions, each with the first action that makes it. */
export function distinctCalls(actions: Iterable<Action>): Map<Action, DefinitionCall> {
  const calls = new Map<string, [Action, DefinitionCall]>();
  for (const action of actions) {
    const call = definitionCallOf(action);
    if (call && !calls.has(JSON.stringify(call))) calls.set(JSON.stringify(call), [action, call]);
  }
  return new Map(calls.values());
}

/** Kept, since `status` asks once for each action. */
const filesByProject = new WeakMap<Project, string[]>();

/** What an ehrQL action is told of the others. Undefined for any other action. */
export function studyDefinitionsFor(project: Project, action: Action): StudyDefinitions | undefined {
  if (!isEhrql(action)) return undefined;
  const { actions } = project;
  if (!filesByProject.has(project)) {
    const files = new Set([...actions.values()].flatMap((each) => definitionCallOf(each)?.file ?? []));
    filesByProject.set(project, [...files].sort());
  }
  const needed = inDependencyOrder(actions, action.needs).map((name) => actions.get(name)!);
  const earlier = [...distinctCalls(needed).values()].filter(({ kind }) => kind === "dataset");
  return { files: filesByProject.get(project)!, earlier };
}

/** Tells an ehrQL action of the others. Any other action's launch is unchanged. */
export function withStudyDefinitions(launch: Launch, project: Project, action: Action): Launch {
  const definitions = studyDefinitionsFor(project, action);
  if (!definitions) return launch;
  const text = JSON.stringify(definitions);
  // Without the variable, the action looks for the definitions itself, as it does under `exec`.
  if (text.length > LONGEST_VARIABLE) return launch;
  return { ...launch, env: { ...launch.env, [ACTION_ENV.definitions]: text } };
}
