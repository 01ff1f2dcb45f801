import { readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { isMap, isScalar } from "yaml";
import { UserError } from "../../common/errors.ts";
import { decodeText, formatCount } from "../../common/text.ts";
import { entryOf, type YamlMap, type YamlNode } from "../../common/yaml/nodes.ts";
import { readYaml } from "../../common/yaml/read.ts";
import { checkCommand, checkNeeds, checkRepeats } from "./check-actions.ts";
import { Diagnostics, FILE_START } from "./diagnostics.ts";
import { LIMITS } from "./limits.ts";
import { checkMatchingConfig } from "./matching-config.ts";
import { type ActionSource, readAction } from "./read-action.ts";
import { checkKeys, given } from "./sections.ts";
import { PROJECT_FILE, type Project, type ProjectResult, RUN_ALL } from "./types.ts";

const NEWEST_VERSION = 5;
const DEFAULT_POPULATION_SIZE = 1000;

/** Reads and validates `project.yaml` in a study's folder. */
export function loadProject(projectDir: string): ProjectResult {
  return loadProjectWith(projectDir);
}

type FurtherCheck = (sources: readonly ActionSource[], diagnostics: Diagnostics) => void;

export function loadProjectWith(projectDir: string, further?: FurtherCheck): ProjectResult {
  const path = join(projectDir, PROJECT_FILE);
  if (statSync(projectDir, { throwIfNoEntry: false })?.isFile())
    throw new UserError(`${projectDir} is a file. Give the folder that holds ${PROJECT_FILE}.`);
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) {
    throw new UserError(
      `there is no ${PROJECT_FILE} in ${resolve(projectDir)}. Go to your study's folder, or give it with --project-dir. \`opensafely-ts init\` starts a new study.`,
    );
  }
  if (stats.size > LIMITS.fileBytes) {
    throw new UserError(
      `${PROJECT_FILE} is over the limit of ${LIMITS.fileBytes / 2 ** 20} MB. Split the study.`,
    );
  }
  const { text, encoding } = decodeText(readFileSync(path));
  const diagnostics = new Diagnostics(PROJECT_FILE, text);
  if (!encoding.startsWith("utf-8")) {
    diagnostics.warning(FILE_START, `the file is saved as ${encoding}`, "save it as UTF-8");
  }
  return parse(diagnostics, further);
}

/** Validates the text of a `project.yaml`. */
export function parseProject(text: string): ProjectResult {
  return parse(new Diagnostics(PROJECT_FILE, text));
}

function parse(diagnostics: Diagnostics, further?: FurtherCheck): ProjectResult {
  const { root, problems } = readYaml(diagnostics.text);
  for (const { range, message, remedy, related } of problems)
    diagnostics.error(range, message, remedy, related);
  const project = root && readProject(root, diagnostics, further);
  return project && !diagnostics.hasErrors
    ? { ok: true, project, diagnostics: diagnostics.inFileOrder() }
    : { ok: false, diagnostics: diagnostics.inFileOrder() };
}

function readProject(root: YamlNode, diagnostics: Diagnostics, further?: FurtherCheck): Project | undefined {
  if (!isMap(root)) {
    diagnostics.error(
      root,
      'the file has no "version" and no "actions"',
      "see what `opensafely-ts init` writes for an example",
    );
    return undefined;
  }
  checkKeys(root, ["version", "expectations", "actions"], "the project", diagnostics);
  const version = readVersion(root, diagnostics);
  const populationSize = readPopulationSize(root, version, diagnostics);
  const sources = readActions(root, version, diagnostics);
  further?.(sources, diagnostics);
  return { version, populationSize, actions: new Map(sources.map(({ action }) => [action.name, action])) };
}

/** NaN if there is none, which turns off the rules that depend on it. */
function readVersion(root: YamlMap, diagnostics: Diagnostics): number {
  const node = given(root, "version")?.value;
  const version = node && isScalar(node) && node.source.trim() !== "" ? Number(node.source) : Number.NaN;
  if (version <= NEWEST_VERSION) return version;
  diagnostics.error(
    node ?? FILE_START,
    node ? `the version must be a number from 1 to ${NEWEST_VERSION}` : 'the project has no "version"',
    `write version: "${NEWEST_VERSION}.0", or version: "3.0" for a study that uses cohortextractor`,
  );
  return Number.NaN;
}

function readPopulationSize(root: YamlMap, version: number, diagnostics: Diagnostics): number {
  const remedy = `write expectations:, and under it population_size: ${DEFAULT_POPULATION_SIZE}`;
  const expectations = given(root, "expectations");
  if (version < 4 && version !== 3) return DEFAULT_POPULATION_SIZE;
  if (!expectations) {
    if (version === 3)
      diagnostics.warning(given(root, "version")!.value, 'version 3 requires "expectations"', remedy);
    return DEFAULT_POPULATION_SIZE;
  }
  const { key, value } = expectations;
  if (version >= 4) diagnostics.warning(key, 'version 4 dropped "expectations"', "remove the section");
  if (isMap(value)) checkKeys(value, ["population_size"], "expectations", diagnostics);
  const node = isMap(value) ? given(value, "population_size")?.value : undefined;
  if (!node) {
    if (version === 3) diagnostics.warning(key, '"expectations" has no "population_size"', remedy);
    return DEFAULT_POPULATION_SIZE;
  }
  const size =
    isScalar(node) && node.source !== "" ? Math.trunc(Number(node.source.replaceAll("_", ""))) : Number.NaN;
  if (!(size >= 0 && size <= LIMITS.populationSize)) {
    const most = formatCount(LIMITS.populationSize);
    diagnostics.error(
      node,
      `population_size must be a number of at most ${most}`,
      "write it in digits alone, such as 10000",
    );
  }
  return size;
}

function readActions(root: YamlMap, version: number, diagnostics: Diagnostics): ActionSource[] {
  const section = entryOf(root, "actions");
  if (!section || !isMap(section.value)) {
    diagnostics.error(
      section?.key ?? FILE_START,
      'the project has no "actions"',
      "write actions:, and indent each action's name under it",
    );
    return [];
  }
  const entries = section.value.items;
  if (entries.length > LIMITS.actions) {
    const most = formatCount(LIMITS.actions);
    diagnostics.error(
      section.key,
      `the project has more than the limit of ${most} actions`,
      "split the study",
    );
    return [];
  }
  const sources = entries
    .map((entry) => readAction(entry, diagnostics))
    .filter((source) => source !== undefined);
  for (const source of sources) checkCommand(source, version, diagnostics);
  for (const source of sources) checkMatchingConfig(source, diagnostics);
  checkRepeats(sources, version, diagnostics);
  checkNeeds(sources, new Set(entries.map(({ key }) => key.source)), diagnostics);

  const ownRunAll = entryOf(section.value, RUN_ALL);
  if (ownRunAll) {
    const severity = version >= 5 ? "warning" : "note";
    diagnostics[severity](
      ownRunAll.key,
      `${RUN_ALL} is built in, so this action is ignored`,
      "remove it, or rename it",
    );
  }
  return sources.filter(({ action }) => action.name !== RUN_ALL);
}
