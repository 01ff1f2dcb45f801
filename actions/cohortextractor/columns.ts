// An extract's columns, whatever fills them.
import type { ColumnType, Field } from "../tables/types.ts";
import type { Variable } from "./study/model.ts";

export const PATIENT_ID: Field = { name: "patient_id", type: { kind: "int" } };

export function returningOf({ query }: Variable): string | undefined {
  return query.kind === "records" ? query.returning : query.kind === "file" ? query.column : undefined;
}

/** Text, and the two ints that are declared and stored as categories. */
export function isCategorical(variable: Variable): boolean {
  const returning = returningOf(variable);
  return (
    variable.type === "str" ||
    returning === "index_of_multiple_deprivation" ||
    returning === "rural_urban_classification"
  );
}

export function columnType(variable: Variable): ColumnType {
  const { type, precision } = variable;
  if (type === "str" || isCategorical(variable)) return { kind: "category" };
  return type === "date" ? { kind: "date", precision, asTimestamp: true } : { kind: type };
}
