// The words of a `categorised_as` or `satisfying` expression. OpenSAFELY reads these as SQL, and we refuse
// what it refuses, even where the meaning is plain.

import { Mistake } from "./mistake.ts";
import { COMMON_SQL_WORDS } from "./sql-words.ts";

export interface Token {
  readonly kind: "name" | "keyword" | "number" | "text" | "comparison" | "arithmetic" | "bracket";
  readonly text: string;
  readonly position: number;
}

const MAX_TEXT_LENGTH = 64;

const TOKEN = new RegExp(
  [
    String.raw`(?<space>\s+|(?:--|# )[^\r\n]*|/\*[^]*?\*/)`,
    String.raw`(?<number>(?:\d+\.?\d*|\.\d+)(?:[Ee]-?\d+)?(?![\p{L}\p{N}_]))`,
    String.raw`(?<word>[\p{L}\p{N}_]+)`,
    `(?<text>'[^']*'|"[^"]*")`,
    "(?<comparison>[<>=~!]+)",
    "(?<arithmetic>[-+*/])",
    "(?<bracket>[()])",
  ].join("|"),
  "uy",
);

const COMPARISON_REPAIRS: Readonly<Record<string, string>> = {
  "==": "=",
  "<>": "!=",
  "=>": ">=",
  "=<": "<=",
};

/** A mistake that quotes the line of `source` around `position`. */
export function mistakeAt(source: string, position: number, problem: string): Mistake {
  const start = Math.max(source.lastIndexOf("\n", position - 1) + 1, position - 60);
  const before = source.slice(start, position).trimStart();
  const after = source.slice(position, position + 40).split("\n")[0];
  return new Mistake(`${problem}\n    ${before}${after}\n    ${" ".repeat(before.length)}^`);
}

export function tokenise(source: string): Token[] {
  const tokens: Token[] = [];
  for (let position = 0; position < source.length; ) {
    TOKEN.lastIndex = position;
    const groups = TOKEN.exec(source)?.groups;
    if (!groups) throw mistakeAt(source, position, explainStray(source[position]!));
    const [group, text] = Object.entries(groups).find(([, matched]) => matched !== undefined)!;
    const problem = findProblem(group, text, source[position + text.length]);
    if (problem) throw mistakeAt(source, position, problem);
    if (group !== "space") tokens.push({ kind: kindOf(group, text), text, position });
    position += text.length;
  }
  return tokens;
}

function isKeyword(word: string): boolean {
  return word === "AND" || word === "OR" || word === "NOT";
}

function kindOf(group: string, text: string): Token["kind"] {
  if (group !== "word") return group as Token["kind"];
  return isKeyword(text) ? "keyword" : "name";
}

function explainStray(character: string): string {
  if (character === "#") return "a comment needs a space after its #.";
  if (character === "'" || character === '"') return "this quotation mark is never closed.";
  return `an expression cannot hold ${JSON.stringify(character)}. Use AND, OR, NOT, comparisons and + - * /.`;
}

function findProblem(group: string, text: string, next: string | undefined): string | undefined {
  if (group === "comparison" && !/^([<>]=?|!?=)$/.test(text)) {
    return `${text} is not a comparison. Write ${COMPARISON_REPAIRS[text] ?? "one of = != < <= > >="}.`;
  }
  if (group === "text" && (text.length - 2 > MAX_TEXT_LENGTH || !/^.[\w <>=~]*.$/.test(text))) {
    return (
      `quoted text may hold only letters, digits, spaces and _<>=~, up to ${MAX_TEXT_LENGTH} in all. ` +
      "To compare with a date, define it with patients.fixed_value()."
    );
  }
  if (group === "arithmetic" && /^[-+][-+]$/.test(text + next)) return "put a space between these two signs.";
  if (group !== "word") return undefined;
  if (next === "#") return "put a space before the # of a comment.";
  if (isKeyword(text)) return next === "(" ? `put a space between ${text} and its bracket.` : undefined;
  if (isKeyword(text.toUpperCase())) return `write ${text.toUpperCase()} in capitals.`;
  if (COMMON_SQL_WORDS.has(text.toLowerCase())) {
    return `"${text}" is a word of SQL, which an expression cannot use. If it is a variable, rename it.`;
  }
  return undefined;
}
