// Stored columns to the types that a caller asks for.
import type { Shortcut } from "../codec.ts";
import { TextDictionary } from "../columns/text-dictionary.ts";
import { cellAt, stringsFromText, vectorLength } from "../columns/vectors.ts";
import type { ColumnRequest, ColumnType, TextVector, Vector, VectorOf } from "../types.ts";
import { BadCell, type ParseOptions, parseText } from "./parse.ts";
import { renderText } from "./render.ts";
import { BadSpelling, readCode, refuseShortenedCode } from "./spellings.ts";

/** Throws BadCell. It may keep a dictionary, so one converter serves one column of one pass. */
export type Converter = (vector: Vector, options: ParseOptions) => Vector;

/** Stored kinds whose `numbers` already are values of the requested kind. */
const SAME_NUMBERS: Partial<Record<ColumnType["kind"], readonly ColumnType["kind"][]>> = {
  bool: ["bool"],
  int: ["int", "bool"],
  float: ["float", "int", "bool"],
  date: ["date", "timestamp"],
};

export function converter(stored: ColumnType, request: ColumnRequest): Converter {
  const convert = typeConverter(stored, request);
  if (request.nullable !== false) return convert;
  return (vector, options) => refuseNulls(convert(vector, options));
}

export function shortcutFor({ type, missing, isCode }: ColumnRequest): Shortcut | undefined {
  if (type?.kind === "category") return type.categories || missing?.length || isCode ? undefined : type.kind;
  return type?.kind === "int" || type?.kind === "float" ? type.kind : undefined;
}

function typeConverter(stored: ColumnType, { type, missing = [], isCode }: ColumnRequest): Converter {
  if (type === undefined) return (vector) => vector;
  if (type.kind === "string") return (vector) => toStrings(renderText(vector, stored), missing);
  if (type.kind === "category" && isCode)
    return codeConverter(stored, categoryEncoder(type.categories, missing));
  if (type.kind === "category") {
    const encode = categoryEncoder(type.categories, missing);
    return (vector) => {
      const codes = stored.kind === "string" && vector.kind === "codes" ? vector : encode(vector, stored);
      if (stored.kind === "string") refuseShortenedWords(codes);
      return codes;
    };
  }
  const same = stored.kind === "string" || SAME_NUMBERS[type.kind]?.includes(stored.kind);
  return (vector, options) =>
    same && vector.kind === "numbers" ? vector : parseText(renderText(vector, stored), type, options);
}

/** A code that kept the marks of a spreadsheet or of pandas would silently match no codelist. */
function codeConverter(stored: ColumnType, encode: ReturnType<typeof categoryEncoder>): Converter {
  const asWritten = new TextDictionary();
  const codes: string[] = [];
  return (vector, { note }) => {
    const values = asWritten.encode(renderText(vector, stored));
    for (const word of asWritten.words.slice(codes.length)) {
      try {
        codes.push(readCode(word, note));
      } catch (error) {
        throw error instanceof BadSpelling ? new BadCell(values.indexOf(codes.length), word, error) : error;
      }
    }
    return encode({ kind: "codes", values, dictionary: codes }, stored);
  };
}

function refuseNulls(vector: Vector): Vector {
  let row = 0;
  const length = vectorLength(vector);
  if (vector.kind === "numbers") while (row < length && !Number.isNaN(vector.values[row])) row++;
  else if (vector.kind === "text") while (row < length && vector.starts[row]! >= 0) row++;
  else while (row < length && cellAt(vector, row) !== null) row++;
  if (row < length)
    throw new BadCell(row, null, new BadSpelling("is blank, but every row needs a value here"));
  return vector;
}

function checkCode(text: string, row: () => number): void {
  try {
    refuseShortenedCode(text);
  } catch (error) {
    throw new BadCell(row(), text, error as BadSpelling);
  }
}

function toStrings(text: TextVector, missing: readonly string[]): Vector {
  const values = stringsFromText(text).map((value, row) => {
    if (value === null || missing.includes(value)) return null;
    checkCode(value, () => row);
    return value;
  });
  return { kind: "strings", values };
}

const UNSEEN = -2;

const checkedWords = new WeakMap<readonly string[], number>();

function refuseShortenedWords({ values, dictionary }: VectorOf<"codes">): void {
  for (let code = checkedWords.get(dictionary) ?? 0; code < dictionary.length; code++) {
    checkCode(dictionary[code]!, () => values.indexOf(code));
  }
  checkedWords.set(dictionary, dictionary.length);
}

/**
 * Gives every batch of a column codes into one dictionary: `categories`, beyond which a value is a BadCell,
 * or else the values in first-seen order.
 */
export function categoryEncoder(
  categories: readonly string[] | undefined,
  missing: readonly string[] = [],
): (vector: Vector, type: ColumnType) => VectorOf<"codes"> {
  const seen = new TextDictionary();
  const dictionary = [...(categories ?? [])];
  const positions = new Map(dictionary.map((word, code) => [word, code]));
  /** Our code for each code of a source's dictionary, once a row has used it. */
  const translations = new WeakMap<readonly string[], number[]>();

  const codeOf = (word: string, row: number): number => {
    let code = positions.get(word);
    if (code !== undefined) return code;
    if (missing.includes(word)) return -1;
    if (categories) {
      const allowed = categories.slice(0, 20).map((category) => JSON.stringify(category));
      const more = categories.length > allowed.length ? ", ..." : "";
      throw new BadCell(row, word, new BadSpelling(`is not one of ${allowed.join(", ")}${more}`));
    }
    code = dictionary.push(word) - 1;
    positions.set(word, code);
    return code;
  };

  return (vector, type) => {
    const [codes, words] =
      vector.kind === "codes"
        ? [vector.values, vector.dictionary]
        : [seen.encode(renderText(vector, type)), seen.words];
    const translation = translations.get(words) ?? [];
    translations.set(words, translation);
    while (translation.length < words.length) translation.push(UNSEEN);
    const values = new Int32Array(codes.length);
    for (let row = 0; row < codes.length; row++) {
      const code = codes[row]!;
      if (code >= 0 && translation[code] === UNSEEN) translation[code] = codeOf(words[code]!, row);
      values[row] = code < 0 ? -1 : translation[code]!;
    }
    return { kind: "codes", values, dictionary };
  };
}
