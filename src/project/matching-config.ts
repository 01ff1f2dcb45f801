import { isMap } from "yaml";
import { UsageError } from "../../common/errors.ts";
import { parseArguments } from "../../common/matching/arguments.ts";
import { configProblems } from "../../common/matching/config-problems.ts";
import { parseConfigText } from "../../common/matching/config-text.ts";
import { officialRefusals } from "../../common/matching/official.ts";
import { entryOf } from "../../common/yaml/nodes.ts";
import type { Diagnostics, Place } from "./diagnostics.ts";
import type { ActionSource } from "./read-action.ts";

/** Before v1.2.0, --config took either JSON or a path. */
export function hasConfigFileFlag(tag: string): boolean {
  return !/^v(0|1\.[01])(\.|$)/.test(tag);
}

/**
 * Warns of what the official matching action would refuse. What ours refuses too is also only a warning,
 * since the study's other actions can still run.
 */
export function checkMatchingConfig({ action, section, run }: ActionSource, diagnostics: Diagnostics): void {
  if (!run || action.command.image !== "matching") return;
  const entry = entryOf(section, "config");
  const placeOf = (key = ""): Place =>
    (entry && isMap(entry.value) ? entryOf(entry.value, key)?.key : undefined) ?? entry?.key ?? run;
  const willFail = (place: Place, problem: string): void =>
    diagnostics.warning(place, `${action.name} will fail: ${problem}`, "correct this before you run it");

  try {
    const request = parseArguments([
      ...action.command.args,
      ...(action.config === undefined ? [] : ["--config", action.config]),
    ]);
    if (request.command !== "match") return;
    // A file is written by an earlier action, so only the matching action can check it.
    const text = "json" in request.config ? parseConfigText(request.config.json, "--config") : undefined;
    const takesPath = "file" in request.config && !hasConfigFileFlag(action.command.tag);
    for (const { key, message, remedy } of takesPath ? [] : officialRefusals(request.config, text)) {
      diagnostics.warning(placeOf(key), `in ${action.name}, ${message}`, remedy);
    }
    for (const problem of text ? configProblems(text.value) : []) {
      // A problem begins with the key that it is about.
      willFail(placeOf(/\w+/.exec(problem)?.[0]), problem);
    }
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    willFail(run, error.message.split("\n")[0]!);
  }
}
