// The checklist, applied to one table.
import { isBlank, isRedacted } from "./cells.ts";
import { type Reading, readCounts } from "./counts.ts";
import { revealedByRates } from "./rates.ts";
import { revealedByTotals } from "./totals.ts";
import { type Breach, ruleBrokenBy, type Table } from "./types.ts";

export function checkTable(table: Table, fileName: string): Breach[] {
  const reading = readCounts(table, fileName);
  return [
    ...badCounts(reading),
    ...revealedByTotals(reading),
    ...revealedByRates(reading),
    ...extremes(reading),
  ];
}

function* badCounts({ columns, rows }: Reading): Generator<Breach> {
  for (const { name, counts, isMidpoint6 } of columns) {
    if (isMidpoint6) continue;
    for (const [row, count] of counts.entries()) {
      const rule = typeof count === "number" && ruleBrokenBy(count);
      if (rule) yield { rule, line: rows[row]!.line, column: name };
    }
  }
}

function* extremes({ header, rows, meanings, rowMeanings, labels }: Reading): Generator<Breach> {
  for (const [row, { line, cells }] of rows.entries()) {
    for (const [index, cell] of cells.entries()) {
      const isInExtremeRow = rowMeanings[row] === "extreme" && meanings[index] !== "count" && index > 0;
      if (meanings[index] !== "extreme" && !isInExtremeRow) continue;
      // A label such as "Age" holds no digit. A pair such as "[18, 103]" does, as does a date.
      const isValue = /^[[(]?-?\d/.test(cell) && !isBlank(cell) && !isRedacted(cell);
      if (isValue && (index !== labels[0] || meanings[index] === "extreme"))
        yield { rule: "extremes", line, column: header[index] };
    }
  }
}
