import type { Finding } from "../../common/findings.ts";
import { takeRows } from "../tables/columns/vectors.ts";
import { openTable } from "../tables/read.ts";
import type { Batch, Field } from "../tables/types.ts";
import { writeTable } from "../tables/write.ts";
import { firstRows, keysOf, NO_ROW, PATIENT_ID } from "./patient-index.ts";
import { idColumn, type RightSide } from "./right-side.ts";
import { cellsAt } from "./stored-column.ts";

/** One left-hand file's join. It is plain data, so that another thread can do it. */
export interface JoinTask {
  readonly path: string;
  readonly output: string;
  readonly right: RightSide;
}

const MOST_ROWS = 1 << 16;

/** A name that both sides have gains _x on the left and _y on the right. */
function joinedFields(left: readonly Field[], right: readonly Field[]): Field[] {
  const marked = (fields: readonly Field[], others: readonly Field[], mark: string): Field[] => {
    const clashing = new Set(others.map(({ name }) => name));
    return fields.map((field) => (clashing.has(field.name) ? { ...field, name: field.name + mark } : field));
  };
  return [...marked(left, right, "_x"), ...marked(right, left, "_y")];
}

/** Pairs each left row with each of its right rows, a limited number at a time. */
function* pairings(first: Int32Array, nextRows: Int32Array): Generator<[Int32Array, Int32Array]> {
  let [lefts, rights]: [number[], number[]] = [[], []];
  for (let left = 0; left < first.length; left++) {
    let right = first[left]!;
    do {
      lefts.push(left);
      rights.push(right);
      right = nextRows[right] ?? NO_ROW;
      if (lefts.length < MOST_ROWS) continue;
      yield [Int32Array.from(lefts), Int32Array.from(rights)];
      [lefts, rights] = [[], []];
    } while (right !== NO_ROW);
  }
  yield [Int32Array.from(lefts), Int32Array.from(rights)];
}

/** Returns the findings, since it may run on a worker. */
export async function joinFile({ path, output, right: { index, columns } }: JoinTask): Promise<Finding[]> {
  const findings: Finding[] = [];
  const table = await openTable(path, { verbatim: true, report: (finding) => findings.push(finding) });
  const id = idColumn(table);
  const leftFields = table.fields.map((field, at) =>
    at === id.position ? { ...field, name: PATIENT_ID } : field,
  );
  const fields = joinedFields(
    leftFields,
    columns.map(({ field }) => field),
  );
  let [hasRows, hasMatch] = [false, false];

  async function* batches(): AsyncGenerator<Batch> {
    for await (const batch of table.readToCopy(id.position)) {
      const stored = batch.columns.slice(1);
      const first = firstRows(
        index,
        keysOf(path, batch, { ...id, position: 0 }, (text) => index.otherIds.get(text) ?? Number.NaN),
      );
      hasRows = true;
      hasMatch ||= first.some((row) => row !== NO_ROW);
      for (const [lefts, rights] of index.nextRows
        ? pairings(first, index.nextRows)
        : [[undefined, first] as const]) {
        const left = lefts ? stored.map((vector) => takeRows(vector, lefts)) : stored;
        yield {
          length: rights.length,
          columns: [...left, ...columns.map((column) => cellsAt(column, rights))],
        };
      }
    }
  }

  await writeTable(output, { fields, batches: batches() }, { compression: "lz4" });
  if (hasRows && !hasMatch)
    findings.push({
      kind: "doubt",
      code: "no-patient-joined",
      message: `no patient of ${path} is in the --rhs file, so the added columns are blank.`,
      remedy: "Check that both files come from the same population.",
    });
  return findings;
}
