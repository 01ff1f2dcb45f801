// A small YAML file as plain data, for a schema to check.
import { isMap, isScalar, isSeq } from "yaml";
import { UserError } from "../errors.ts";
import { decodeText } from "../text.ts";
import { entryOf, type YamlNode } from "./nodes.ts";
import { readYaml } from "./read.ts";

export interface SettingsFile {
  /** Null for an empty file. */
  readonly data: unknown;
  /** The line of the key or item that a path leads to, or of the last one on the path that exists. */
  lineOf(path: readonly PropertyKey[]): number;
}

/** Throws a UserError that gives `file`, the line, the cause and the remedy of each fault in the YAML. */
export function parseSettingsFile(file: string, bytes: Uint8Array): SettingsFile {
  const { text } = decodeText(bytes);
  const lineAt = (offset: number): number => text.slice(0, offset).split(/\r\n?|\n/).length;
  const { root, problems } = readYaml(text);
  if (!root || problems.length > 0) {
    const faults = problems.map(
      ({ range, message, remedy }) =>
        `${file}:${lineAt(range.start)}: ${message}. ${remedy[0]!.toUpperCase()}${remedy.slice(1)}.`,
    );
    throw new UserError(faults.join("\n"));
  }
  return { data: plainData(root), lineOf: (path) => lineAt(offsetOf(root, path)) };
}

/** Keys keep their spelling, so that a clinical code such as 0123 does not become a number. */
function plainData(node: YamlNode): unknown {
  if (isScalar(node)) return typeof node.value === "bigint" ? Number(node.value) : node.value;
  if (isSeq(node)) return node.items.map(plainData);
  return Object.fromEntries(node.items.map(({ key, value }) => [key.source, plainData(value)]));
}

function offsetOf(root: YamlNode, path: readonly PropertyKey[]): number {
  let [node, place] = [root, root];
  for (const step of path) {
    const entry = isMap(node) ? entryOf(node, String(step)) : undefined;
    const next = isSeq(node) ? node.items[Number(step)] : entry?.value;
    if (!next) break;
    [node, place] = [next, entry?.key ?? next];
  }
  return place.range[0];
}
