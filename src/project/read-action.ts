import { isMap, isScalar, isSeq } from "yaml";
import {
  entryOf,
  rangeOf,
  textOf,
  type YamlEntry,
  type YamlMap,
  type YamlScalar,
} from "../../common/yaml/nodes.ts";
import { isSafeName, splitWords, toCommand } from "./command.ts";
import { configJson } from "./config-json.ts";
import type { Diagnostics } from "./diagnostics.ts";
import { readOutputs } from "./read-outputs.ts";
import { checkKeys, given } from "./sections.ts";
import type { Action, Command } from "./types.ts";

const ACTION_KEYS = ["run", "needs", "outputs", "config", "dummy_data_file"];
const TYPESET = /[\s=][“‘]|\s[–—]\w|\u00a0/;

/** An action, with the places that checks across actions point to. */
export interface ActionSource {
  readonly action: Action;
  readonly section: YamlMap;
  /** Absent if `run` could not be read. */
  readonly run: YamlScalar | undefined;
  readonly needs: readonly YamlScalar[];
}

export function readAction({ key, value }: YamlEntry, diagnostics: Diagnostics): ActionSource | undefined {
  const name = key.source;
  if (name === "" || name.includes("\0")) {
    diagnostics.error(key, "an action has no usable name", "name it with letters, digits and underscores");
  } else if (textOf(key) === undefined) {
    diagnostics.warning(
      key,
      `the action name ${name} is not text`,
      `put it in quotes, or rename it to action_${name}`,
    );
  }
  if (!isMap(value)) {
    diagnostics.error(key, `${name} is not an action`, "indent run: and outputs: under its name");
    return undefined;
  }
  checkKeys(value, ACTION_KEYS, name, diagnostics);

  const run = given(value, "run");
  const outputs = entryOf(value, "outputs");
  if (!run)
    diagnostics.error(
      key,
      `${name} has no "run" command`,
      "add one, such as run: python:v2 analysis/script.py",
    );
  if (!outputs)
    diagnostics.error(key, `${name} has no "outputs"`, "add outputs:, with the files that it writes");
  const command = run && readCommand(name, run, diagnostics);
  const needs = readNeeds(name, given(value, "needs"), diagnostics);
  const action: Action = {
    name,
    command: command ?? toCommand([]),
    needs: [...new Set(needs.map(({ source }) => source))],
    outputs: outputs ? readOutputs(name, outputs, diagnostics) : [],
    config: readConfig(name, given(value, "config"), diagnostics),
    dummyDataFile: readDummyDataFile(name, given(value, "dummy_data_file"), diagnostics),
    range: rangeOf(key),
  };
  return { action, section: value, run: command && (run.value as YamlScalar), needs };
}

function readCommand(name: string, { value }: YamlEntry, diagnostics: Diagnostics): Command | undefined {
  const text = textOf(value);
  if (!text?.trim() || text.includes("\0")) {
    diagnostics.error(
      value,
      `the "run" of ${name} is not a command`,
      "write one, such as python:v2 analysis/script.py",
    );
    return undefined;
  }
  const words = splitWords(text);
  if (!words) {
    diagnostics.error(
      value,
      `the command of ${name} has an unclosed quote, or ends in a backslash`,
      "close the quote",
    );
    return undefined;
  }
  if (TYPESET.test(text)) {
    diagnostics.note(
      value,
      `the command of ${name} has a curly quote, a long dash or a non-breaking space, which is taken as a letter`,
      "if a word processor put it there, type a straight quote, -- or a space instead",
    );
  }
  const command = toCommand(words);
  const { image, tag } = command;
  const { start } = rangeOf(value);
  const firstWord = { start, end: start + words[0]!.length };
  if (!isSafeName(image)) {
    diagnostics.error(
      firstWord,
      `"${words[0]}" is not an image`,
      "start the command with one, such as python:v2 or r:v2",
    );
  } else if (!isSafeName(tag)) {
    diagnostics.error(
      firstWord,
      `${image} has no version in ${name}`,
      `add one after a colon, as in ${image}:v1`,
    );
  } else if (!/^(v[\d.]+(-pre)?|dev|latest)$/.test(tag)) {
    diagnostics.warning(
      firstWord,
      `"${tag}" is not a version of ${image}`,
      `write v and a number, as in ${image}:v1`,
    );
  }
  return command;
}

function readNeeds(
  name: string,
  entry: YamlEntry | undefined,
  diagnostics: Diagnostics,
): readonly YamlScalar[] {
  if (!entry) return [];
  const { value } = entry;
  if (isScalar(value)) {
    diagnostics.warning(value, `the "needs" of ${name} is not a list`, `write needs: [${value.source}]`);
    return [value];
  }
  const items = isSeq(value) ? value.items : [value];
  for (const item of items.filter((item) => !isScalar(item))) {
    diagnostics.error(
      item,
      `the "needs" of ${name} must list names of actions`,
      "write needs: [first, second]",
    );
  }
  return items.filter((item) => isScalar(item));
}

function readConfig(
  name: string,
  entry: YamlEntry | undefined,
  diagnostics: Diagnostics,
): string | undefined {
  if (!entry) return undefined;
  if (isMap(entry.value)) return entry.value.items.length > 0 ? configJson(entry.value) : undefined;
  diagnostics.error(
    entry.value,
    `the "config" of ${name} is not keys and values`,
    "put each on its own line as key: value",
  );
  return undefined;
}

function readDummyDataFile(
  name: string,
  entry: YamlEntry | undefined,
  diagnostics: Diagnostics,
): string | undefined {
  if (!entry) return undefined;
  const path = textOf(entry.value);
  if (path !== undefined) return path;
  diagnostics.error(
    entry.value,
    `the "dummy_data_file" of ${name} is not a path`,
    "give one, such as dummy/input.csv",
  );
  return undefined;
}
