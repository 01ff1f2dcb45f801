import { type Event, parseEvents, YAMLException } from "js-yaml";
import type { Diagnostics } from "./diagnostics.ts";
import { LIMITS } from "./limits.ts";

interface ParsedYaml {
  /** The text to which the events' offsets refer. */
  readonly source: string;
  readonly events: readonly Event[];
  readonly originalOffset: (offset: number) => number;
}

const REMEDIES: readonly (readonly [RegExp, string])[] = [
  [/tab/i, "indent with spaces, not tabs"],
  [/depth|nest/i, `nest at most ${LIMITS.nesting} levels deep`],
  [/quoted scalar/, "close the quotation mark"],
  [/flow collection|comma/, "separate the items with commas, and close the bracket"],
  [/escape|hexadecimal/, "use forward slashes in paths, or single quotes around backslashes"],
  [/non-printable|null byte/, "delete the invisible character, or save the file as UTF-8 text"],
];
const USUAL_REMEDY = 'line it up with its neighbours, and put quotes around a value that contains ": "';

export function parseYamlEvents(diagnostics: Diagnostics): ParsedYaml | undefined {
  let attempt = { source: diagnostics.text, originalOffset: (offset: number): number => offset };
  for (let lenient = false; ; lenient = true) {
    try {
      return { ...attempt, events: parseEvents(attempt.source, { maxDepth: LIMITS.nesting }) };
    } catch (error) {
      if (!(error instanceof YAMLException)) throw error;
      if (!lenient && error.reason.includes("deficient indentation")) {
        attempt = indentContinuations(diagnostics.text);
        continue;
      }
      reportInvalid(diagnostics, attempt.originalOffset(error.mark?.position ?? 0), error.reason);
      return undefined;
    }
  }
}

/** What comes with text that is pasted from a web page. The parser stumbles later, and names something else. */
const PASTED: readonly (readonly [RegExp, message: string, remedy: string])[] = [
  [/(?<=^ {0,99}|\w:)\u00a0/m, "this is a non-breaking space", "replace each with an ordinary space"],
  [/^```.*/m, "this is a Markdown fence", "delete this line, and the closing one"],
];

function reportInvalid(diagnostics: Diagnostics, start: number, reason: string): void {
  for (const [pattern, message, remedy] of PASTED) {
    const found = pattern.exec(diagnostics.text);
    if (!found) continue;
    diagnostics.error({ start: found.index, end: found.index + found[0].length }, message, remedy);
    return;
  }
  const remedy = REMEDIES.find(([pattern]) => pattern.test(reason))?.[1] ?? USUAL_REMEDY;
  diagnostics.error({ start, end: start + 1 }, `this is not valid YAML: ${reason}`, remedy);
}

/** A value that opens with a bracket or a quotation mark, after its key. */
const OPENING = /^( *)[^\s#][^\r\n#]*?:\s+(?=[[{"'])/gm;
const FLOW_TOKEN = /(?<![^\s[{,:])(?:"(?:[^"\\]|\\[\s\S])*"|'(?:[^']|'')*')|(?<=\s)#.*|[[\]{}]/g;

/**
 * OpenSAFELY's parser lets the later lines of a bracketed or quoted value stand at any indentation, as in
 * a closing bracket under its key. YAML does not, so indent them, which changes no value.
 */
function indentContinuations(text: string): Omit<ParsedYaml, "events"> {
  let source = "";
  let copied = 0;
  const shifts: { readonly from: number; readonly by: number }[] = [];
  OPENING.lastIndex = 0;
  for (let opening = OPENING.exec(text); opening; opening = OPENING.exec(text)) {
    const start = OPENING.lastIndex;
    const end = endOfFlowValue(text, start);
    if (end === undefined) break;
    const needed = opening[1]!.length + 1;
    for (const lineBreak of text.slice(start, end).matchAll(/\n( *)/g)) {
      if (lineBreak[1]!.length >= needed) continue;
      const lineStart = start + lineBreak.index + 1;
      source += text.slice(copied, lineStart) + " ".repeat(needed);
      copied = lineStart;
      shifts.push({ from: source.length, by: source.length - copied });
    }
    OPENING.lastIndex = end;
  }

  const originalOffset = (offset: number): number => {
    let [low, high] = [0, shifts.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (shifts[middle]!.from <= offset) low = middle + 1;
      else high = middle;
    }
    return offset - (shifts[low - 1]?.by ?? 0);
  };
  return { source: source + text.slice(copied), originalOffset };
}

function endOfFlowValue(text: string, start: number): number | undefined {
  let depth = 0;
  FLOW_TOKEN.lastIndex = start;
  for (let token = FLOW_TOKEN.exec(text); token; token = FLOW_TOKEN.exec(text)) {
    if (token[0] === "[" || token[0] === "{") depth++;
    if (token[0] === "]" || token[0] === "}") depth--;
    if (depth <= 0) return FLOW_TOKEN.lastIndex;
  }
  return undefined;
}
