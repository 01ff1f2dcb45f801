import { rangeOf, type YamlScalar } from "../../../common/yaml/nodes.ts";
import type { Diagnostics, Place } from "../diagnostics.ts";

/** Where a word is written within a value, or the whole value if quotes or escapes disguise the word. */
export function placeOfWord(word: string, value: YamlScalar, { text }: Diagnostics): Place {
  const { start, end } = rangeOf(value);
  const at = text.slice(start, end).indexOf(word);
  return at < 0 ? value : { start: start + at, end: start + at + word.length };
}
