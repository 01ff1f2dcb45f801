// Ways in which a column can match a list. Each gives undefined if there is no list.

import * as q from "../../../query/build.ts";
import type { Frame, Series } from "../../../query/model.ts";
import { foldText } from "../../study/conditions.ts";
import type { Codelist } from "../../study/model.ts";
import { text } from "../series.ts";

type List = readonly string[] | undefined;

const SEPARATOR = "|";
const NOT_CODE = "[^A-Za-z0-9]+";

export function codeColumn({ system }: Codelist): string {
  return system === "ctv3" ? "ctv3_code" : "snomedct_code";
}

/** `events` are clinical events. Case matters, as CTV3 has codes that differ only in that. */
export function hasCode(events: Frame, codelist: Codelist): Series {
  return q.isIn(q.column(events, codeColumn(codelist)), codelist.codes);
}

/** For codes whose case does not matter, and which are stored in capitals. */
export function isCode(column: Series, codes: List): Series | undefined {
  return codes && q.isIn(column, codes.map(capitals));
}

/** Searches all the columns at once, which is much quicker than a test of each. */
export function anyIsCode(columns: readonly Series[], codes: List): Series | undefined {
  const separator = text(SEPARATOR);
  const joined = q.call("concat", separator, ...columns.flatMap((column) => [column, separator]));
  // A blank code would match a column that is null.
  const sought = codes?.map((code) => SEPARATOR + (capitals(code) || " ") + SEPARATOR);
  return sought && q.containsAny(joined, sought);
}

/** Whether some code in the column, which may hold several, starts with one of the prefixes. */
export function hasPrefix(column: Series, prefixes: List): Series | undefined {
  const words = q.call("replace", column, text(`${NOT_CODE}|^`), text(SEPARATOR));
  const notCode = new RegExp(NOT_CODE, "g");
  const sought = prefixes?.map((prefix) => SEPARATOR + prefix.toUpperCase().replace(notCode, SEPARATOR));
  return sought && q.containsAny(words, sought);
}

/** Whatever the case and trailing spaces. */
export function isNamed(column: Series, names: List): Series | undefined {
  return names && q.isIn(q.call("fold", column), names.map(foldText));
}

/** Anywhere in the column, whatever the case. */
export function mentions(column: Series, words: List): Series | undefined {
  return words && q.containsAny(q.call("fold", column), words.map(foldText));
}

/** The columns PREFIX01, PREFIX02 and so on. */
export function numberedColumns(rows: Frame, prefix: string): Series[] {
  const names = Object.keys(rows.schema.columns).filter((name) => name.startsWith(prefix));
  return names.map((name) => q.column(rows, name));
}

function capitals(code: string): string {
  return code.trimEnd().toUpperCase();
}
