import type { KnownIds } from "./id-set.ts";
import { hasNamedIds } from "./named-ids.ts";
import { hasUnnamedIds } from "./unnamed-ids.ts";

/** Whether a text holds patients' ids. docs/release.md states the rule. */
export function holdsIds(text: string, knownIds: KnownIds): boolean {
  const readable = text
    // biome-ignore lint/suspicious/noControlCharactersInRegex: a log may be in colour.
    .replace(/\x1b\[[\d;]*m/g, "")
    // A picture or font inside a page is a long run of chance digits.
    .replace(/;base64,[\w+/=]*/g, " ");
  return hasNamedIds(readable, knownIds) || hasUnnamedIds(readable, knownIds);
}
