import type { YamlNode } from "./yaml-tree.ts";

/** `config:` spelt as OpenSAFELY passes it, which is as Python writes JSON: an action may tell 1.0 from 1. */
export function configJson(node: YamlNode): string {
  switch (node.kind) {
    case "map":
      return `{${Array.from(node.entries, ([key, { value }]) => `${quote(key)}: ${configJson(value)}`).join(", ")}}`;
    case "list":
      return `[${node.items.map(configJson).join(", ")}]`;
    case "string":
      return quote(node.text);
    case "null":
      return "null";
    case "bool":
      return node.text.toLowerCase();
    case "int":
      return String(BigInt(node.text.replace(/[-+_]/g, "")) * (node.text.startsWith("-") ? -1n : 1n));
    case "float":
      return pythonFloat(Number(node.text.replaceAll("_", "").replace(/\.inf/i, "Infinity")));
  }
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
