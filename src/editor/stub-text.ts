import { readFileSync } from "node:fs";
import { join } from "node:path";
import { packageRoot } from "../../common/package-root.ts";

/** The text of each stub, by its path in the folder of stubs. */
export type Stubs = Map<string, string>;

/** The built-in actions state their languages as data, which is read here without importing any of their code. */
export function readStated<Shape>(path: string): Shape {
  return JSON.parse(readFileSync(join(packageRoot(), "actions", path), "utf8"));
}

/** An indented docstring of the sentences that are given. */
export function docstring(depth: number, ...sentences: readonly (string | undefined)[]): string {
  const text = sentences.flatMap((sentence) => (sentence ? `${sentence}.` : [])).join(" ");
  return `${"    ".repeat(depth)}"""${text}"""`;
}
