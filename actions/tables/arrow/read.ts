import type { Footer } from "apache-arrow/ipc/metadata/file";
import type { Field as ArrowField } from "apache-arrow/schema";
import { DataType } from "apache-arrow/type";
import { UserError } from "../../../common/errors.ts";
import type { Source, SourceOptions } from "../codec.ts";
import { splitBatch, textAt } from "../columns/vectors.ts";
import type { ColumnType, Field, FileBatch, Vector } from "../types.ts";
import { renderText } from "../values/render.ts";
import { ArrowFile } from "./file.ts";
import { decodeDictionary, decodeRecords } from "./metadata.ts";
import { fromArrowType } from "./schema.ts";

const MOST_ROWS = 1 << 16;

/** A stored dictionary, less its nulls and repeats. */
interface Categories {
  readonly words: string[];
  /** The position in `words` of each stored entry; -1 for null. */
  readonly codes: number[];
  /** Undefined for strings, and for values that only text can hold. */
  of: ColumnType | undefined;
}

async function readDictionaries(file: ArrowFile, footer: Footer): Promise<Map<number, Categories>> {
  const dictionaries = new Map<number, Categories>();
  for (const block of footer.dictionaryBatches()) {
    const { header, bodyOffset } = file.batch(block, decodeDictionary);
    const stored = footer.schema.dictionaries.get(header.id);
    const type = stored && fromArrowType(stored);
    if (!type) continue;
    const [values] = await file.columns({ header: header.data, bodyOffset }, [stored], [0]);
    const categories = dictionaries.get(header.id) ?? { words: [], codes: [], of: type };
    dictionaries.set(header.id, categories);
    const isPlainText = type.kind === "string" && !type.large;
    if (isPlainText || (type.kind === "timestamp" && values!.kind === "bigints")) categories.of = undefined;

    const text = renderText(values!, type, "True/False");
    const positions = new Map(categories.words.map((word, code) => [word, code]));
    for (let row = 0; row < text.starts.length; row++) {
      const word = textAt(text, row);
      if (word !== null && !positions.has(word)) positions.set(word, categories.words.push(word) - 1);
      categories.codes.push(word === null ? -1 : positions.get(word)!);
    }
  }
  return dictionaries;
}

function toField({ name, type, nullable }: ArrowField, categories: Categories | undefined): Field {
  if (!categories) return { name, nullable, type: fromArrowType(type) ?? { kind: "string" } };
  const { words, of } = categories;
  return {
    name,
    nullable,
    type: { kind: "category", categories: words, ordered: type.isOrdered, ...(of && { of }) },
  };
}

function lookUp(indexes: Vector, { words, codes }: Categories): Vector {
  if (indexes.kind !== "numbers") throw new RangeError("an index is too large");
  const values = new Int32Array(indexes.values.length);
  for (let row = 0; row < values.length; row++) {
    const index = indexes.values[row]!;
    if (index < 0 || index >= codes.length) throw new RangeError("an index is outside its dictionary");
    values[row] = Number.isNaN(index) ? -1 : codes[index | 0]!;
  }
  return { kind: "codes", values, dictionary: words };
}

export async function openArrow(path: string, { note }: SourceOptions): Promise<Source> {
  const opened = ArrowFile.open(path);
  let footer: Footer;
  let dictionaries: Map<number, Categories>;
  try {
    footer = await opened.footer();
    dictionaries = await readDictionaries(opened, footer);
  } finally {
    opened.close();
  }
  const stored = footer.schema.fields;
  const types = stored.map(({ type }): DataType => type);
  const categories = types.map((type) =>
    DataType.isDictionary(type)
      ? (dictionaries.get(type.id) ?? { words: [], codes: [], of: undefined })
      : undefined,
  );

  async function* scan(chosen: readonly number[]): AsyncGenerator<FileBatch> {
    const unreadable = chosen.map((index) => stored[index]!).find(({ type }) => !fromArrowType(type));
    if (unreadable) {
      throw new UserError(
        `${path}: column "${unreadable.name}" has the Arrow type ${unreadable.type}, which cannot be read. Store it as numbers, dates or text.`,
      );
    }
    const file = ArrowFile.open(path);
    try {
      let rowsRead = 0;
      for (const block of footer.recordBatches()) {
        const batch = file.batch(block, decodeRecords);
        const columns = (await file.columns(batch, types, chosen, () => note("NaN"))).map((vector, at) => {
          const dictionary = categories[chosen[at]!];
          return dictionary ? file.decoding(() => lookUp(vector, dictionary)) : vector;
        });
        for (const part of splitBatch({ length: batch.header.length, columns }, MOST_ROWS)) {
          const firstRow = rowsRead + 1;
          rowsRead += part.length;
          yield { ...part, rowNumber: (index) => firstRow + index };
        }
      }
    } finally {
      file.close();
    }
  }

  return { fields: stored.map((field, index) => toField(field, categories[index])), scan };
}
