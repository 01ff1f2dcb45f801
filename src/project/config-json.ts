import { isMap, isSeq } from "yaml";
import type { YamlNode } from "../../common/yaml/nodes.ts";

/** `config:` spelt as OpenSAFELY passes it, which is as Python writes JSON: an action may tell 1.0 from 1. */
export function configJson(node: YamlNode): string {
  if (isMap(node))
    return `{${node.items.map(({ key, value }) => `${quote(key.source)}: ${configJson(value)}`).join(", ")}}`;
  if (isSeq(node)) return `[${node.items.map(configJson).join(", ")}]`;
  const { value } = node;
  if (typeof value === "string") return quote(value);
  return typeof value === "number" ? pythonFloat(value) : String(value);
}

function quote(text: string): string {
  return JSON.stringify(text).replace(
    /['\u0080-\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

function pythonFloat(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  const size = Math.abs(value);
  if (size >= 1e16 || (size > 0 && size < 1e-4))
    return value.toExponential().replace(/e([-+])(\d)$/, "e$10$2");
  return Number.isInteger(value) ? `${Object.is(value, -0) ? "-0" : value}.0` : String(value);
}
