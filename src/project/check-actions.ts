// Rules that span actions, or depend on the version or the command.
import { posix } from "node:path";
import { isMap } from "yaml";
import { nearest } from "../../common/nearest.ts";
import { entryOf, type YamlMap } from "../../common/yaml/nodes.ts";
import { isGenerateCohort } from "../images/built-ins.ts";
import { flagValue, outputFolders } from "./command.ts";
import type { Diagnostics, Place } from "./diagnostics.ts";
import { findCycles } from "./graph.ts";
import type { ActionSource } from "./read-action.ts";
import { given } from "./sections.ts";
import { type Action, PRIVACY_LEVELS, RUN_ALL } from "./types.ts";

/** Each suggestion compares with every name, so a file with thousands of slips gets only so many. */
const MOST_SUGGESTIONS = 100;
const MOST_NAMES_IN_CYCLE = 20;

export function checkNeeds(
  sources: readonly ActionSource[],
  names: ReadonlySet<string>,
  diagnostics: Diagnostics,
): void {
  let suggestions = 0;
  for (const { action, needs } of sources) {
    for (const need of needs) {
      if (need.source !== RUN_ALL && names.has(need.source) && !need.source.includes(" ")) continue;
      const words = need.source.split(/[\s,]+/);
      const fault = `${action.name} needs "${need.source}"`;
      if (need.source === RUN_ALL) {
        diagnostics.error(need, `${fault}, which stands for every action`, "list the actions that it needs");
      } else if (names.has(need.source)) {
        diagnostics.warning(need, `${fault}, whose name has a space`, "rename that action");
      } else if (words.length > 1) {
        diagnostics.error(
          need,
          `${fault}, which is not an action`,
          `separate names with commas: [${words.join(", ")}]`,
        );
      } else {
        const meant = suggestions++ < MOST_SUGGESTIONS ? nearest(need.source, names) : undefined;
        const remedy = meant ? `did you mean "${meant}"?` : "add that action, or remove it from the list";
        diagnostics.error(need, `${fault}, which is not an action`, remedy);
      }
    }
  }

  const byName = new Map(sources.map((source) => [source.action.name, source]));
  for (const cycle of findCycles(new Map(sources.map(({ action }) => [action.name, action])))) {
    const [first, last] = [cycle[0]!, cycle.at(-1)!];
    const shown =
      cycle.length > MOST_NAMES_IN_CYCLE ? [...cycle.slice(0, MOST_NAMES_IN_CYCLE - 2), "...", last] : cycle;
    diagnostics.error(
      byName.get(last)!.needs.find(({ source }) => source === first)!,
      `these actions need each other in a cycle: ${[...shown, first].join(" -> ")}`,
      "remove one of these needs, so that one of the actions can go first",
    );
  }
}

export function checkRepeats(
  sources: readonly ActionSource[],
  version: number,
  diagnostics: Diagnostics,
): void {
  const byText = () => new Map<string, { range: Place; owner: string }>();
  const firstUses = { command: byText(), "output pattern": byText() };
  const checkUnique = (
    owner: string,
    what: keyof typeof firstUses,
    text: string,
    range: Place,
    remedy: string,
  ): void => {
    const first = firstUses[what].get(text);
    if (!first) firstUses[what].set(text, { range, owner });
    else {
      const related = { range: first.range, message: "first given here" };
      diagnostics.warning(
        range,
        `${owner} has a duplicate ${what}, the same as in ${first.owner}`,
        remedy,
        related,
      );
    }
  };
  for (const { action, run } of sources) {
    if (run)
      checkUnique(action.name, "command", run.source, run, "remove one, or give them different arguments");
    if (version < 2) continue;
    for (const { pattern, range } of action.outputs) {
      checkUnique(action.name, "output pattern", pattern, range, "give each output its own file name");
    }
  }
}

export function checkCommand(source: ActionSource, version: number, diagnostics: Diagnostics): void {
  const { action, run } = source;
  if (!run) return;
  const { image, tag, args } = action.command;
  if (version >= 4 && image === "cohortextractor") {
    diagnostics.warning(
      run,
      `${action.name} uses cohortextractor, which version 4 dropped`,
      'set version: "3.0", or use ehrQL',
    );
  }
  if (version >= 5 && tag === "latest") {
    diagnostics.warning(
      run,
      `${action.name} uses :latest, which version 5 dropped`,
      `name a version, as in ${image}:v1`,
    );
  }
  if (action.dummyDataFile !== undefined && !isGenerateCohort(action.command)) {
    diagnostics.note(
      entryOf(source.section, "dummy_data_file")!.key,
      `the "dummy_data_file" of ${action.name} is ignored, as only generate_cohort uses it`,
      "for ehrQL, put --dummy-data-file in the command",
    );
  }
  const outputs = given(source.section, "outputs")?.value;
  if (!outputs || !isMap(outputs)) return;
  if (isGenerateCohort(action.command)) checkCohortOutputs(action, outputs, run, diagnostics);
  if (["ehrql", "databuilder"].includes(image) && /^generate[-_]dataset/.test(args[0] ?? "")) {
    checkDatasetOutputs(action, run, diagnostics);
  }
}

function checkCohortOutputs(action: Action, outputs: YamlMap, run: Place, diagnostics: Diagnostics): void {
  if (PRIVACY_LEVELS.filter((level) => given(outputs, level)).length > 1) {
    diagnostics.warning(
      outputs,
      `${action.name} extracts a cohort at more than one privacy level`,
      "keep only highly_sensitive",
    );
  }
  if (
    outputFolders(action.outputs).length !== 1 &&
    flagValue(action.command.args, "--output-dir") === undefined
  ) {
    diagnostics.warning(
      run,
      `the outputs of ${action.name} are not in one folder`,
      "put them in one, or add --output-dir",
    );
  }
}

function checkDatasetOutputs(action: Action, run: Place, diagnostics: Diagnostics): void {
  for (const { level, range } of action.outputs) {
    if (level === "highly_sensitive") continue;
    diagnostics.warning(
      range,
      `${action.name} writes a dataset of patients, but marks it ${level}`,
      "mark it highly_sensitive",
    );
  }
  const target = flagValue(action.command.args, "--output");
  if (!target) {
    diagnostics.warning(
      run,
      `${action.name} does not say where to write its dataset`,
      "add --output and the file's path",
    );
    return;
  }
  const patterns = action.outputs.map(({ pattern }) => pattern);
  const [, folder, format] = /^(.*?)\/?:([^/:]*)$/.exec(target) ?? [];
  const prefix = folder === undefined ? undefined : `${posix.normalize(folder)}/`;
  const agrees = prefix
    ? patterns.every((pattern) => pattern.startsWith(prefix) && pattern.endsWith(`.${format}`))
    : patterns.includes(target);
  if (!agrees) {
    diagnostics.warning(
      action.outputs[0]?.range ?? run,
      `the outputs of ${action.name} do not match its --output ${target}`,
      `declare ${prefix ? `${prefix}*.${format}` : target}`,
    );
  }
}
