import { posix } from "node:path";
import { isMap, isScalar } from "yaml";
import { isEmpty, rangeOf, type YamlEntry, type YamlScalar } from "../../common/yaml/nodes.ts";
import type { Diagnostics } from "./diagnostics.ts";
import { LEVEL4_EXTENSIONS } from "./level4-types.ts";
import { checkKeys, given } from "./sections.ts";
import { METADATA, type Output, PRIVACY_LEVELS, type PrivacyLevel } from "./types.ts";

const EXAMPLE =
  "write the level, such as moderately_sensitive:, and under it a line such as table: output/table.csv";

export function readOutputs(action: string, { key, value }: YamlEntry, diagnostics: Diagnostics): Output[] {
  if (!isMap(value)) {
    diagnostics.error(key, `the outputs of ${action} have no privacy level`, EXAMPLE);
    return [];
  }
  checkKeys(value, PRIVACY_LEVELS, `outputs of ${action}`, diagnostics);
  const levels = PRIVACY_LEVELS.filter((level) => given(value, level));
  if (levels.length === 0) diagnostics.error(key, `${action} declares no output`, EXAMPLE);
  return levels.flatMap((level) => readLevel(action, level, given(value, level)!, diagnostics));
}

function readLevel(
  action: string,
  level: PrivacyLevel,
  section: YamlEntry,
  diagnostics: Diagnostics,
): Output[] {
  if (!isMap(section.value)) {
    diagnostics.error(
      section.value,
      `the ${level} outputs of ${action} have no labels`,
      "put each on its own line as label: pattern, such as table: output/table.csv",
    );
    return [];
  }
  const outputs: Output[] = [];
  for (const { key, value } of section.value.items) {
    const label = key.source;
    if (!isScalar(value) || isEmpty(value) || value.source === "") {
      diagnostics.error(
        value,
        `output "${label}" of ${action} is not a file pattern`,
        "give one path, such as output/table.csv",
      );
      continue;
    }
    const pattern = readPattern(value, level, diagnostics);
    if (pattern !== undefined) outputs.push({ level, label, pattern, range: rangeOf(value) });
  }
  return outputs;
}

/** The pattern in normal form, unless it is unsafe. */
function readPattern(node: YamlScalar, level: PrivacyLevel, diagnostics: Diagnostics): string | undefined {
  const pattern = posix.normalize(node.source.replaceAll("\\", "/"));
  const unsafe = whyUnsafe(pattern);
  if (unsafe) {
    diagnostics.error(
      node,
      `the pattern "${node.source}" ${unsafe}`,
      "give a path within the project, such as output/table.csv",
    );
    return undefined;
  }

  const warn = (fault: string, remedy: string): void =>
    diagnostics.warning(node, `the pattern "${node.source}" ${fault}`, remedy);
  if (node.source.includes("\\")) warn("has a backslash", `write "${pattern}"`);
  else if (pattern !== node.source) warn("is not in its simplest form", `write "${pattern}"`);
  const wildcard = /\*\*|[?[]/.exec(pattern)?.[0];
  if (wildcard)
    warn(`has "${wildcard}"`, "the only wildcard is *, which stands for any text within one name");

  const extension = posix.extname(pattern);
  if (extension.length < 2 || extension.endsWith("*")) {
    warn(
      "does not end in a file extension",
      "end it with one, such as .csv, with a pattern for each type of file",
    );
  } else if (level === "moderately_sensitive" && !LEVEL4_EXTENSIONS.includes(extension)) {
    warn(
      `is moderately sensitive, but ${extension} files may not go to Level 4`,
      `mark it highly_sensitive, or save it as one of ${LEVEL4_EXTENSIONS.join(" ")}`,
    );
  }
  return pattern;
}

function whyUnsafe(pattern: string): string | undefined {
  const top = pattern.split("/", 1)[0]!;
  if (/^(\/|[A-Za-z]:\/)/.test(pattern)) return "is an absolute path, which leaves the project";
  if (top === "..") return "leaves the project";
  if (top === ".") return "names the project itself";
  if (pattern.includes("\0")) return "has a null character";
  if (top === METADATA) return `is inside ${METADATA}/, which holds the logs and records of runs`;
  if (top.toLowerCase() === ".git") return "is inside .git/, which holds the project's history";
  return undefined;
}
