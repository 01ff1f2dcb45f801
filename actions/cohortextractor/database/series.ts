// Shorthand for the pieces of a query that most variables need.
import * as q from "../../query/build.ts";
import type { Frame, Scalar, Series, ValueType } from "../../query/model.ts";
import { primitiveOf } from "../../query/rules.ts";
import { tableSchema } from "../../query/tables/schemas.ts";

const TRUE = q.value("bool", true);
const FALSE = q.value("bool", false);

/** One of ehrQL's TPP tables. Its codes are plain text here, as cohortextractor does not check their form. */
export function tpp(name: string): Frame {
  const schema = tableSchema("tpp", name)!;
  const columns = Object.entries(schema.columns).map(([column, stated]) => [
    column,
    { ...stated, type: primitiveOf(stated.type) },
  ]);
  return q.table({ ...schema, columns: Object.fromEntries(columns) });
}

export const text = (value: string): Series => q.value("str", value);
export const float = (value: number): Series => q.value("float", value);

/** Undefined stands for a condition that was not asked for. */
export type Conditions = readonly (Series | undefined)[];

export function allOf(conditions: Conditions): Series {
  const given = conditions.filter((condition) => condition !== undefined);
  return given.length > 1 ? q.call("and", ...given) : (given[0] ?? TRUE);
}

export function rowsWhere(rows: Frame, conditions: Conditions): Frame {
  return conditions.some(Boolean) ? q.where(rows, allOf(conditions)) : rows;
}

export function choose(when: Series, result: Series, otherwise?: Series): Series {
  return q.caseOf([{ when, result }], otherwise);
}

export function isPresent(series: Series): Series {
  return q.call("not", q.call("isNull", series));
}

/** False where the condition is null. */
export function isTrue(condition: Series): Series {
  const neverNull = condition.kind === "exists" || condition.id === TRUE.id;
  return neverNull ? condition : choose(condition, TRUE, FALSE);
}

export function equals(series: Series, value: Scalar): Series {
  return q.call("eq", series, q.value(series.type, value));
}

export function differsFrom(series: Series, value: Scalar): Series {
  return q.call("ne", series, q.value(series.type, value));
}

export function whenNull(series: Series, fallback: Scalar): Series {
  return choose(q.call("isNull", series), q.value(series.type, fallback), series);
}

export function nullWhen(series: Series, value: Scalar): Series {
  return choose(differsFrom(series, value), series);
}

/** Null for a value that the mapping lacks. */
export function translate(source: Series, type: ValueType, mapping: Iterable<[Scalar, Scalar]>): Series {
  return q.lookup(source, new Map(mapping), q.value(type, null));
}

/** "Y", "N" or null. */
export function yesOrNo(flag: Series): Series {
  return q.caseOf([
    { when: flag, result: text("Y") },
    { when: q.call("not", flag), result: text("N") },
  ]);
}
