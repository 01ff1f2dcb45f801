// Writes format 118 (Stata 14 and later), little-endian.
import { reportFinding } from "../../runtime/findings.ts";
import { Unstorable } from "../codec.ts";
import { compact, offsetsOf, splitBatch } from "../columns/vectors.ts";
import { Spool } from "../files/spool.ts";
import type { Batch, Field, TableStream, TextVector } from "../types.ts";
import { storableBatches } from "../values/storable.ts";
import { stataNames } from "./names.ts";
import {
  convertMissing,
  NUMERIC,
  type NumericStorage,
  STRL_CODE,
  type Storage,
  storageBytes,
} from "./storage.ts";
import { ColumnSurvey } from "./survey.ts";

const MOST_COLUMNS = 32_767;
const NAME_BYTES = 129;
const BYTES_AT_ONCE = 1 << 20;
/** "GSO", the variable, the row, the kind and the length come before a strL's text, and a zero after it. */
const STRL_OVERHEAD = 3 + 4 + 8 + 1 + 4 + 1;
const TEXT_STRL = 130;

function unsigned(value: number, size: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigInt64LE(BigInt(value));
  return bytes.subarray(0, size);
}

function fixed(text: string, width: number): Buffer {
  return Buffer.concat([Buffer.from(text)], width);
}

function tagged(tag: string, ...parts: Uint8Array[]): Buffer {
  return Buffer.concat([Buffer.from(`<${tag}>`), ...parts, Buffer.from(`</${tag}>`)]);
}

function typeCode(storage: Storage): number {
  if (typeof storage === "number") return storage;
  return storage === "strL" ? STRL_CODE : NUMERIC[storage].code;
}

function valueLabelsOf({ type, stata }: Field): readonly (readonly [number, string])[] {
  if (type.kind !== "category" || !type.labelled) return stata?.numbers?.valueLabels ?? [];
  return type.labelled.map((value, code) => [value, type.categories![code]!]);
}

function labelSet(field: Field, name: string): Buffer | undefined {
  const labels = valueLabelsOf(field);
  if (labels.length === 0) return undefined;
  const texts = labels.map(([, word]) => Buffer.from(`${word}\0`));
  const offsets = offsetsOf(texts.map((text) => text.length));
  const size = offsets.pop()!;
  const words = [texts.length, size, ...offsets, ...labels.map(([value]) => value)].map((value) =>
    unsigned(value, 4),
  );
  const table = Buffer.concat([...words, ...texts]);
  return tagged("lbl", unsigned(table.length, 4), fixed(name, NAME_BYTES + 3), table);
}

/** What comes before the rows, and what comes after the long strings. */
function framing(columns: readonly ColumnSurvey[], rows: number, rowBytes: number): [Buffer, Buffer] {
  const names = stataNames(columns.map(({ field }) => field.name));
  for (const [index, { field }] of columns.entries()) {
    if (names[index] !== field.name)
      reportFinding({
        kind: "note",
        code: "stata-name-changed",
        message: `Stata cannot use the name "${field.name}", so it is "${names[index]}".`,
        remedy: "Use that name in your do-file, or rename the column.",
      });
  }
  const labelSets = columns.map(({ field }, index) => labelSet(field, names[index]!));
  const each = (tag: string, bytes: (column: ColumnSurvey, index: number) => Buffer): Buffer =>
    tagged(tag, Buffer.concat(columns.map(bytes)));
  const header = Buffer.concat([
    Buffer.from("<stata_dta>"),
    tagged(
      "header",
      tagged("release", Buffer.from("118")),
      tagged("byteorder", Buffer.from("LSF")),
      tagged("K", unsigned(columns.length, 2)),
      tagged("N", unsigned(rows, 8)),
      tagged("label", unsigned(0, 2)),
      // A fixed time, so that the same rows give the same bytes.
      tagged("timestamp", unsigned(17, 1), Buffer.from("01 Jan 2020 00:00")),
    ),
  ]);
  const descriptors = [
    each("variable_types", ({ storage }) => unsigned(typeCode(storage), 2)),
    each("varnames", (_, index) => fixed(names[index]!, NAME_BYTES)),
    tagged("sortlist", Buffer.alloc(2 * (columns.length + 1))),
    each("formats", ({ format }) => fixed(format, 57)),
    each("value_label_names", (_, index) => fixed(labelSets[index] ? names[index]! : "", NAME_BYTES)),
    each("variable_labels", ({ field }) => fixed(field.stata?.variableLabel ?? "", 321)),
    tagged("characteristics"),
  ];
  const ending = [
    tagged("value_labels", ...labelSets.filter((set) => set !== undefined)),
    Buffer.from("</stata_dta>"),
  ];
  const strlBytes = columns
    .filter(({ storage }) => storage === "strL")
    .reduce((size, { filled, textBytes }) => size + filled * STRL_OVERHEAD + textBytes, 0);
  const sizes = [
    header.length,
    tagged("map").length + 14 * 8,
    ...descriptors.map((section) => section.length),
    tagged("data").length + rows * rowBytes,
    tagged("strls").length + strlBytes,
    ...ending.map((section) => section.length),
  ];
  const map = tagged("map", ...offsetsOf(sizes).map((offset) => unsigned(offset, 8)));
  return [Buffer.concat([header, map, ...descriptors]), Buffer.concat(ending)];
}

function placeNumbers(
  values: Float64Array,
  storage: NumericStorage,
  rows: Buffer,
  offset: number,
  step: number,
): void {
  const view = new DataView(rows.buffer, rows.byteOffset, rows.length);
  const { missing } = NUMERIC[storage];
  for (let row = 0, at = offset; row < values.length; row++, at += step) {
    // Stata has no infinity.
    const isMissing = values[row] === -Infinity || !(values[row]! < missing);
    const value = isMissing ? convertMissing(values[row]!, "double", storage) : values[row]!;
    if (storage === "byte") view.setInt8(at, value);
    else if (storage === "long") view.setInt32(at, value, true);
    else if (storage === "double") view.setFloat64(at, value, true);
    else if (storage === "int") view.setInt16(at, value, true);
    else view.setFloat32(at, value, true);
  }
}

function placeStrings({ bytes, starts, ends }: TextVector, rows: Buffer, offset: number, step: number): void {
  for (let row = 0; row < starts.length; row++) {
    let position = row * step + offset;
    for (let at = starts[row]!, end = ends[row]!; at < end; at++) rows[position++] = bytes[at]!;
  }
}

function encodeRows(
  batch: Batch,
  columns: readonly ColumnSurvey[],
  rowBytes: number,
  firstRow: number,
): Buffer {
  const rows = Buffer.alloc(batch.length * rowBytes);
  let offset = 0;
  for (const [index, column] of columns.entries()) {
    const { storage } = column;
    const cells = column.cells(batch.columns[index]!);
    if (cells instanceof Float64Array) placeNumbers(cells, storage as NumericStorage, rows, offset, rowBytes);
    else if (storage !== "strL") placeStrings(cells, rows, offset, rowBytes);
    else {
      for (let row = 0; row < batch.length; row++) {
        if (cells.starts[row] === cells.ends[row]) continue;
        rows.writeUInt16LE(index + 1, row * rowBytes + offset);
        rows.writeUIntLE(firstRow + row, row * rowBytes + offset + 2, 6);
      }
    }
    offset += storageBytes(storage);
  }
  return rows;
}

function encodeStrls(batch: Batch, columns: readonly ColumnSurvey[], firstRow: number): Buffer {
  const long = [...columns.keys()].filter((index) => columns[index]!.storage === "strL");
  const parts: Uint8Array[] = [];
  for (let row = 0; row < batch.length; row++) {
    for (const index of long) {
      const { bytes, starts, ends } = batch.columns[index] as TextVector;
      if (starts[row] === ends[row]) continue;
      const text = bytes.subarray(starts[row], ends[row]);
      parts.push(
        Buffer.from("GSO"),
        unsigned(index + 1, 4),
        unsigned(firstRow + row, 8),
        unsigned(TEXT_STRL, 1),
      );
      parts.push(unsigned(text.length + 1, 4), text, unsigned(0, 1));
    }
  }
  return Buffer.concat(parts);
}

export async function* encodeStata(table: TableStream): AsyncGenerator<Uint8Array> {
  const surplus = table.fields[MOST_COLUMNS];
  if (surplus) throw new Unstorable(surplus, `is past Stata's limit of ${MOST_COLUMNS} columns`);
  const columns = table.fields.map((field) => new ColumnSurvey(field));
  const spool = new Spool<Batch>();
  try {
    let rows = 0;
    for await (const { length, columns: vectors } of storableBatches(table)) {
      await spool.add({
        length,
        columns: vectors.map((vector, index) => compact(columns[index]!.add(vector))),
      });
      rows += length;
    }
    const rowBytes = columns.reduce((size, { storage }) => size + storageBytes(storage), 0);
    async function* eachPart(encode: (part: Batch, firstRow: number) => Buffer): AsyncGenerator<Buffer> {
      let firstRow = 1;
      for await (const batch of spool.replay()) {
        for (const part of splitBatch(batch, Math.ceil(BYTES_AT_ONCE / rowBytes))) {
          yield encode(part, firstRow);
          firstRow += part.length;
        }
      }
    }

    const [opening, ending] = framing(columns, rows, rowBytes);
    yield Buffer.concat([opening, Buffer.from("<data>")]);
    yield* eachPart((part, firstRow) => encodeRows(part, columns, rowBytes, firstRow));
    yield Buffer.from("</data><strls>");
    if (columns.some(({ storage }) => storage === "strL")) {
      yield* eachPart((part, firstRow) => encodeStrls(part, columns, firstRow));
    }
    yield Buffer.concat([Buffer.from("</strls>"), ending]);
  } finally {
    await spool.close();
  }
}
