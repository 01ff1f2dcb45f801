// The one place where names and values become SQL text.
import type { Scalar, ValueType } from "../model.ts";
import { type Primitive, primitiveOf } from "../rules.ts";

const SQL_TYPES: Readonly<Record<Primitive, string>> = {
  bool: "BOOLEAN",
  int: "BIGINT",
  float: "DOUBLE",
  str: "VARCHAR",
  date: "DATE",
};

export function sqlType(type: ValueType): string {
  return SQL_TYPES[primitiveOf(type)];
}

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function text(value: string): string {
  // A NUL would end the statement as DuckDB sees it.
  const parts = value.split("\0").map((part) => `'${part.replaceAll("'", "''")}'`);
  return parts.length === 1 ? parts[0]! : `(${parts.join(" || chr(0) || ")})`;
}

function isoDate(days: number): string {
  return new Date(days * 86_400_000).toISOString().slice(0, 10);
}

export function literal(type: ValueType, value: Scalar | null): string {
  if (value === null) return `NULL::${sqlType(type)}`;
  switch (primitiveOf(type)) {
    case "bool":
      return value ? "TRUE" : "FALSE";
    case "int":
      return `(${Number(value)})::BIGINT`;
    case "float":
      return `'${Object.is(value, -0) ? "-0" : Number(value)}'::DOUBLE`;
    case "date":
      return `DATE '${isoDate(Number(value))}'`;
    case "str":
      return text(String(value));
  }
}

/** DuckDB plans one long string many times faster than thousands of short ones. */
export function listLiteral(type: ValueType, values: readonly (Scalar | null)[]): string {
  if (values.every((value) => typeof value === "string" && !value.includes("|"))) {
    return `string_split(${text(values.join("|"))}, '|')`;
  }
  return `[${values.map((value) => literal(type, value)).join(", ")}]`;
}
