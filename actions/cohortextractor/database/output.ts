// How a variable's values are stored in an extract.
import * as q from "../../query/build.ts";
import type { Series } from "../../query/model.ts";
import { cellAt, vectorLength } from "../../tables/columns/vectors.ts";
import type { ColumnType, Vector } from "../../tables/types.ts";
import { columnType, isCategorical, returningOf } from "../columns.ts";
import type { Variable } from "../study/model.ts";
import { withoutFreeText } from "./readers/covid.ts";
import { nullWhen } from "./series.ts";

export interface Output {
  readonly type: ColumnType;
  readonly series: Series;
}

/** The whole years that fit in pandas' timestamps. */
const EARLIEST_TIMESTAMP = q.date("1678-01-01");
const LATEST_TIMESTAMP = q.date("2262-01-01");

export function csvOutput(variable: Variable, series: Series): Output {
  if (series.type === "str") return { type: { kind: "string" }, series };
  if (series.type === "int" || series.type === "float") return { type: { kind: series.type }, series };
  return { type: columnType(variable), series };
}

/** For feather and Stata files. */
export function binaryOutput(variable: Variable, series: Series): Output {
  const type = columnType(variable);
  if (series.type === "date") return { type, series: asTimestamp(series) };
  if (series.type !== "int" || !isCategorical(variable)) return { type, series };
  // Zero is a real rank of deprivation. In the other numbered categories it means absent.
  const number = returningOf(variable) === "index_of_multiple_deprivation" ? series : nullWhen(series, 0);
  return variable.type === "str"
    ? { type, series: q.call("toText", number) }
    : { type: { kind: "category", of: { kind: "int" } }, series: number };
}

function asTimestamp(date: Series): Series {
  return q.caseOf(
    [
      { when: q.call("lt", date, EARLIEST_TIMESTAMP), result: EARLIEST_TIMESTAMP },
      { when: q.call("gt", date, LATEST_TIMESTAMP), result: LATEST_TIMESTAMP },
    ],
    date,
  );
}

/** What is left to do once the values are out of the database. */
export function finishValues({ query }: Variable, vector: Vector): Vector {
  if (query.kind !== "records" || query.returning !== "risk_group") return vector;
  const cells = Array.from({ length: vectorLength(vector) }, (_, row) => cellAt(vector, row));
  return {
    kind: "strings",
    values: cells.map((groups) => (groups === null ? null : withoutFreeText(String(groups)))),
  };
}
