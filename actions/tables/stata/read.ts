import type { Source, SourceOptions } from "../codec.ts";
import { looseName } from "../columns/names.ts";
import type { Field, FileBatch, Vector } from "../types.ts";
import { readCells, typeOf } from "./cells.ts";
import { Cursor } from "./cursor.ts";
import { type Appendix, type Layout, readAppendix, readLayout, type Variable } from "./layout.ts";

const BATCH_BYTES = 1 << 20;

/** A labelled variable's values, in order, each shown as its label or else as its number. */
interface Labelling {
  readonly values: readonly number[];
  readonly words: readonly string[];
  readonly codes: ReadonlyMap<number, number>;
}

async function* scanRows(
  path: string,
  layout: Layout,
  { strls }: Appendix,
  chosen: readonly number[],
  isVerbatim: (variable: Variable) => boolean = () => false,
): AsyncGenerator<FileBatch> {
  const cursor = new Cursor(path);
  try {
    await cursor.skip(layout.dataStart);
    const step = Math.ceil(BATCH_BYTES / layout.rowBytes);
    for (let first = 0; first < layout.rows; first += step) {
      const length = Math.min(step, layout.rows - first);
      const rows = await cursor.take(length * layout.rowBytes);
      const columns = chosen
        .map((index) => layout.variables[index]!)
        .map((variable) => readCells(rows, layout, variable, strls, isVerbatim(variable)));
      yield { length, columns, rowNumber: (index) => first + index + 1 };
    }
    if (layout.release >= 117) await cursor.expect("</data>");
  } catch (error) {
    throw error instanceof RangeError ? cursor.damaged() : error;
  } finally {
    await cursor.close();
  }
}

async function readOutline(path: string): Promise<[Layout, Appendix]> {
  const cursor = new Cursor(path);
  try {
    const layout = await readLayout(cursor);
    if (!layout.variables.some(({ storage, labelSet }) => storage === "strL" || labelSet !== "")) {
      return [layout, { strls: new Map(), labelSets: new Map() }];
    }
    await cursor.skip(layout.rows * layout.rowBytes);
    return [layout, await readAppendix(cursor, layout)];
  } finally {
    await cursor.close();
  }
}

async function findLabellings(
  path: string,
  layout: Layout,
  appendix: Appendix,
): Promise<Map<number, Labelling>> {
  const labelled = [...layout.variables.entries()].flatMap(([index, variable]) => {
    const labels = appendix.labelSets.get(variable.labelSet);
    const { kind } = typeOf(variable);
    return labels && (kind === "int" || kind === "float") ? [{ index, labels, seen: new Set<number>() }] : [];
  });
  if (labelled.length === 0) return new Map();
  const chosen = labelled.map(({ index }) => index);
  for await (const { columns } of scanRows(path, layout, appendix, chosen)) {
    for (const [at, vector] of columns.entries()) {
      if (vector.kind === "numbers") for (const value of vector.values) labelled[at]!.seen.add(value);
    }
  }
  const labellings = new Map<number, Labelling>();
  for (const { index, labels, seen } of labelled) {
    const values = [...seen].filter((value) => !Number.isNaN(value)).sort((a, b) => a - b);
    const words = values.map((value) => labels.get(value) ?? String(value));
    // Where labels do not tell the values apart, or leave fractions unnamed, the numbers are kept.
    if (new Set(words).size < words.length || !values.every((value) => value === (value | 0))) continue;
    labellings.set(index, { values, words, codes: new Map(values.map((value, code) => [value, code])) });
  }
  return labellings;
}

function label(vector: Vector, labelling: Labelling | undefined): Vector {
  if (!labelling || vector.kind !== "numbers") return vector;
  const values = Int32Array.from(vector.values, (value) => labelling.codes.get(value) ?? -1);
  return { kind: "codes", values, dictionary: labelling.words };
}

/** Columns keep their labels, formats and kinds of missing value, except the expected ones, which are keys. */
function verbatimSource(path: string, layout: Layout, appendix: Appendix, keys: readonly string[]): Source {
  const isVerbatim = ({ name }: Variable): boolean => !keys.includes(looseName(name));
  const fields = layout.variables.map((variable): Field => {
    const { name, format, label: variableLabel, labelSet } = variable;
    const type = typeOf(variable, isVerbatim(variable));
    const valueLabels = [...(appendix.labelSets.get(labelSet) ?? [])];
    const numbers = type.kind === "int" || type.kind === "float" ? { format, valueLabels } : undefined;
    return { name, type, stata: { variableLabel, numbers } };
  });
  return { fields, scan: (chosen) => scanRows(path, layout, appendix, chosen, isVerbatim) };
}

export async function openStata(path: string, { verbatim, expect }: SourceOptions): Promise<Source> {
  const [layout, appendix] = await readOutline(path);
  if (verbatim) return verbatimSource(path, layout, appendix, expect);
  const labellings = await findLabellings(path, layout, appendix);
  const fields = layout.variables.map((variable, index): Field => {
    const { words: categories, values: labelled } = labellings.get(index) ?? {};
    const type = labelled
      ? ({ kind: "category", categories, labelled, ordered: true } as const)
      : typeOf(variable);
    return { name: variable.name, type };
  });

  async function* scan(chosen: readonly number[]): AsyncGenerator<FileBatch> {
    for await (const batch of scanRows(path, layout, appendix, chosen)) {
      yield {
        ...batch,
        columns: batch.columns.map((vector, at) => label(vector, labellings.get(chosen[at]!))),
      };
    }
  }

  return { fields, scan };
}
