// Parses YAML as leniently as OpenSAFELY's parser does, and puts syntax errors into plain words.
import { Composer, type CST, type Document, Lexer, Parser, type ScalarTag, type YAMLError } from "yaml";
import { indentContinuations, type ShiftedText } from "./continuations.ts";
import { UnreadableYaml, YAML_LIMITS, type YamlProblem } from "./nodes.ts";

/** OpenSAFELY's parser also takes numbers such as 10_000 and -0x1F. */
const PYTHON_NUMBERS: ScalarTag[] = [
  {
    tag: "tag:yaml.org,2002:int",
    default: true,
    test: /^[-+]?(\d[\d_]*|0x[\da-fA-F]+|0o[0-7]+)$/,
    resolve: (text) => BigInt(text.replace(/[-+_]/g, "")) * (text.startsWith("-") ? -1n : 1n),
  },
  {
    tag: "tag:yaml.org,2002:float",
    default: true,
    test: /^[-+]?\d[\d_]*(\.[\d_]*)?([eE][-+]?\d+)?$/,
    resolve: (text) => Number(text.replaceAll("_", "")),
  },
];

const OPTIONS = {
  schema: "core",
  customTags: PYTHON_NUMBERS,
  resolveKnownTags: false,
  merge: false,
  intAsBigInt: true,
  // The package compares each key with every earlier one, which is quadratic. `read.ts` checks them.
  uniqueKeys: false,
} as const;

const UNCLOSED_QUOTE = /^Missing closing/;

export interface ParsedYaml extends ShiftedText {
  readonly documents: readonly Document.Parsed[];
}

export function parseSyntax(text: string): ParsedYaml {
  // The package does not take a lone carriage return, which old Mac programs write, for the end of a line.
  const source = text.replace(/\r(?!\n)/g, "\n");
  let parsed = parseDocuments({ source, originalOffset: (offset) => offset });
  const strictError = firstError(parsed);
  const indented = strictError && indentContinuations(source);
  if (indented && indented.source !== source) {
    const lenient = parseDocuments(indented);
    // Read leniently, an unclosed quotation mark pairs with one far below, and the error would be shown there.
    if (!firstError(lenient) || !UNCLOSED_QUOTE.test(strictError.message)) parsed = lenient;
  }
  const error = firstError(parsed);
  if (error) throw new UnreadableYaml(pastedText(text) ?? describe(error, parsed));
  return parsed;
}

function parseDocuments(text: ShiftedText): ParsedYaml {
  return { ...text, documents: [...new Composer(OPTIONS).compose(tokensWithinLimits(text), true)] };
}

/** Feeds the parser one token at a time, so that it can be stopped before it runs out of stack or memory. */
function tokensWithinLimits({ source, originalOffset }: ShiftedText): CST.Token[] {
  const parser = new Parser();
  const refusal = (reason: string, remedy: string): UnreadableYaml =>
    new UnreadableYaml(invalidAt(originalOffset(parser.offset), reason, remedy));
  const tokens: CST.Token[] = [];
  let count = 0;
  for (const lexeme of new Lexer().lex(source)) {
    for (const token of parser.next(lexeme)) tokens.push(token);
    // The stack also holds the document itself.
    if (parser.stack.length > YAML_LIMITS.nesting + 1)
      throw refusal("it is nested too deeply", `nest at most ${YAML_LIMITS.nesting} levels deep`);
    if (++count > YAML_LIMITS.tokens) throw refusal("it has too many values to read", "split the file");
  }
  return tokens.concat([...parser.end()]);
}

function firstError({ documents }: ParsedYaml): YAMLError | undefined {
  return documents.find(({ errors }) => errors.length > 0)?.errors[0];
}

function invalidAt(start: number, reason: string, remedy: string): YamlProblem {
  return { range: { start, end: start + 1 }, message: `this is not valid YAML: ${reason}`, remedy };
}

const USUAL_REMEDY = 'line it up with its neighbours, and put quotes around a value that contains ": "';

/** The package's messages, with plainer words where it speaks YAML's own language. */
const REMEDIES: readonly (readonly [RegExp, remedy: string, reason?: string])[] = [
  [/^Tabs|start with a tab/, "indent with spaces, not tabs", "a tab is used to indent"],
  [UNCLOSED_QUOTE, "close the quotation mark", "a quotation mark is not closed"],
  [/flow (seq|map|collection)/i, "separate the items with commas, and close the bracket"],
  [/escape/, "use forward slashes in paths, or single quotes around backslashes"],
  [/^Plain value cannot start/, "put the value in quotes"],
  [
    /^Implicit (map )?keys/,
    "put a colon and a space after the key, or line it up with its neighbours",
    "this is not key: value",
  ],
  [/^(Nested mappings|All mapping)/, USUAL_REMEDY, "a key is not where one can stand"],
];

function describe({ message, pos }: YAMLError, { source, originalOffset }: ParsedYaml): YamlProblem {
  const [, remedy = USUAL_REMEDY, reason] = REMEDIES.find(([pattern]) => pattern.test(message)) ?? [];
  // A value runs on into a line that is indented too far, so the fault is at the next colon.
  const runsOn = message.startsWith("Nested mappings");
  // A fault of indentation is given at the end of the line before.
  const isIndentation = /^(All (mapping|sequence)|A block sequence)/.test(message);
  const ahead = runsOn || isIndentation ? source.slice(pos[0]).search(runsOn ? /:(\s|$)/ : /\S/) : 0;
  const start = originalOffset(pos[0] + Math.max(0, ahead));
  return invalidAt(start, reason ?? message[0]!.toLowerCase() + message.slice(1), remedy);
}

/** What comes with text that is pasted from a web page. The parser stumbles later, and names something else. */
const PASTED: readonly (readonly [RegExp, message: string, remedy: string])[] = [
  [/(?<=^ {0,99}|\w:)\u00a0/m, "this is a non-breaking space", "replace each with an ordinary space"],
  [/^```.*/m, "this is a Markdown fence", "delete this line, and the closing one"],
];

function pastedText(text: string): YamlProblem | undefined {
  for (const [pattern, message, remedy] of PASTED) {
    const found = pattern.exec(text);
    if (found) return { range: { start: found.index, end: found.index + found[0].length }, message, remedy };
  }
  return invisibleCharacter(text, 0);
}

/** YAML forbids control characters, but the package lets them through. `text` begins at the offset `start`. */
export function invisibleCharacter(text: string, start: number): YamlProblem | undefined {
  const at = text.search(/[^\t\n\r -~\x85\xa0-\ufffd]/);
  const remedy = "delete the invisible character, or save the file as UTF-8 text";
  return at < 0 ? undefined : invalidAt(start + at, "it has a non-printable character", remedy);
}
