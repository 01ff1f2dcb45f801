import { evaluate, type Location, parse, type Token, tokenize, type ValueNode } from "@humanwhocodes/momoa";
import { errorMessage, UsageError } from "../errors.ts";

export interface ConfigText {
  readonly value: unknown;
  /** What the text has that strict JSON, or the official action's reading of it, does not allow. */
  readonly irregularities: readonly string[];
}

const MAX_CHARACTERS = 1_000_000;
const MAX_DEPTH = 20;

const SLIPS: readonly (readonly [RegExp, string])[] = [
  [/^[“”‘’]/, 'Use plain quotes ("), not curly ones.'],
  [/^'/, 'JSON needs double quotes (").'],
  [/^(True|False|None)\b/, "JSON spells these true, false and null."],
  [/^#/, "JSON has no comments."],
];

/** `--config` takes either JSON or the path of a file. */
export function looksLikeJson(argument: string): boolean {
  return /^\s*[{[]|["\n]/.test(argument);
}

/** Reads JSON as people write it. `source` names the file or the flag, for messages. */
export function parseConfigText(text: string, source: string): ConfigText {
  if (text.trim() === "") throw new UsageError(`${source} is empty. It needs a config in JSON.`);
  if (text.length > MAX_CHARACTERS) {
    throw new UsageError(`${source} is over 1 MB, which is too long for a config. Is it the right file?`);
  }
  try {
    const tokens = tokenize(text, { mode: "jsonc" });
    refuseDeepNesting(tokens, source);
    const { body } = parse(text, { mode: "jsonc", allowTrailingCommas: true });
    refuseRepeatedKeys(body, source);
    return { value: evaluate(body), irregularities: irregularitiesIn(tokens, text) };
  } catch (error) {
    if (!(error instanceof Error && "line" in error)) throw error;
    throw syntaxError(error as Error & Location, text, source);
  }
}

function refuseDeepNesting(tokens: readonly Token[], source: string): void {
  let depth = 0;
  for (const { type } of tokens) {
    if (type === "LBrace" || type === "LBracket") depth++;
    if (type === "RBrace" || type === "RBracket") depth--;
    if (depth > MAX_DEPTH) {
      throw new UsageError(
        `${source} has brackets over ${MAX_DEPTH} deep. A config needs only three levels.`,
      );
    }
  }
}

function refuseRepeatedKeys(node: ValueNode, source: string): void {
  if (node.type !== "Object") return;
  const seen = new Set<unknown>();
  for (const { name, value } of node.members) {
    const key = evaluate(name);
    if (seen.has(key)) {
      const { line, column } = name.loc.start;
      throw new UsageError(`${source}:${line}:${column}: ${JSON.stringify(key)} is given twice. Remove one.`);
    }
    seen.add(key);
    refuseRepeatedKeys(value, source);
  }
}

function irregularitiesIn(tokens: readonly Token[], text: string): string[] {
  const irregularities = new Set<string>();
  const code = tokens.filter(({ type }) => !type.endsWith("Comment"));
  if (code.length < tokens.length) irregularities.add("a comment");
  for (const [at, { type, loc }] of code.entries()) {
    const next = code[at + 1]?.type;
    const spelling = text.slice(loc.start.offset, loc.end.offset);
    if (type === "Comma" && (next === "RBrace" || next === "RBracket"))
      irregularities.add("a trailing comma");
    if (type === "Number" && /[.e]/i.test(spelling) && Number.isInteger(Number(spelling))) {
      irregularities.add(`${spelling} in place of ${Number(spelling)}`);
    }
  }
  return [...irregularities];
}

function syntaxError(error: Error & Location, text: string, source: string): UsageError {
  const line = text.split(/\r\n|\r|\n/)[error.line - 1] ?? "";
  const [before, after] = [line.slice(0, error.column - 1), line.slice(error.column - 1)];
  const advice =
    SLIPS.find(([slip]) => slip.test(after))?.[1] ?? "Look for a missing quote, comma or bracket up to here.";
  const shownBefore = before.slice(-60).replaceAll("\t", " ");
  return new UsageError(
    `${source}:${error.line}:${error.column}: this is not valid JSON. ` +
      `${errorMessage(error).replace(/ \(\d+:\d+\)$/, "")} ${advice}\n` +
      `  ${shownBefore}${after.slice(0, 30)}\n  ${" ".repeat(shownBefore.length)}^`,
  );
}
