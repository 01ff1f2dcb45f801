import { MetadataVersion } from "apache-arrow/enum";
import { CompressionType } from "apache-arrow/fb/compression-type";
import { FileBlock, Footer } from "apache-arrow/ipc/metadata/file";
import {
  BodyCompression,
  BufferRegion,
  DictionaryBatch,
  FieldNode,
  Message,
  RecordBatch,
} from "apache-arrow/ipc/metadata/message";
import { Field as ArrowField, Schema } from "apache-arrow/schema";
import type { WriteOptions } from "../codec.ts";
import { Spool } from "../files/spool.ts";
import type { ColumnType, Field, TableStream, Vector } from "../types.ts";
import { normaliser, storableBatches } from "../values/storable.ts";
import { packBuffer } from "./compression.ts";
import type { ColumnBuffers } from "./decode.ts";
import { encodeColumn } from "./encode.ts";
import { CONTINUATION, MAGIC } from "./file.ts";
import { indexType, toArrowType } from "./schema.ts";

const COMPRESSIONS = { zstd: CompressionType.ZSTD, lz4: CompressionType.LZ4_FRAME, none: undefined };

/** A packed column, or the codes of one whose index type is not yet known. */
type PendingColumn = ColumnBuffers | Int32Array;

function padding(size: number): Uint8Array {
  return new Uint8Array(-size & 7);
}

function int32s(...values: number[]): Uint8Array {
  return new Uint8Array(Int32Array.from(values).buffer);
}

/** Lays out a file's messages, and remembers where they are for its footer. */
class ArrowWriter {
  #size = 0;
  readonly #batches: FileBlock[] = [];
  readonly #dictionaries: FileBlock[] = [];

  constructor(private readonly compression: CompressionType | undefined) {}

  async pack(vector: Vector, field: Field, type: ColumnType): Promise<ColumnBuffers> {
    const column = encodeColumn(vector, field, type);
    return {
      ...column,
      buffers: await Promise.all(column.buffers.map((bytes) => packBuffer(bytes, this.compression))),
    };
  }

  start(schema: Schema): Buffer {
    return this.#emit([Buffer.from(`${MAGIC}\0\0`), this.#frame(Message.from(schema))]);
  }

  /** With an `id`, the one column is that dictionary's values. */
  batch(columns: readonly ColumnBuffers[], id?: number): Buffer {
    const body: Uint8Array[] = [];
    const regions: BufferRegion[] = [];
    let bodySize = 0;
    for (const buffer of columns.flatMap((column) => column.buffers)) {
      regions.push(new BufferRegion(bodySize, buffer.length));
      body.push(buffer, padding(buffer.length));
      bodySize += buffer.length + padding(buffer.length).length;
    }
    const nodes = columns.map(({ length, nulls }) => new FieldNode(length, nulls));
    const compression = this.compression === undefined ? null : new BodyCompression(this.compression);
    const batch = new RecordBatch(columns[0]?.length ?? 0, nodes, regions, compression);
    const frame = this.#frame(
      Message.from(id === undefined ? batch : new DictionaryBatch(batch, id), bodySize),
    );
    (id === undefined ? this.#batches : this.#dictionaries).push(
      new FileBlock(frame.length, bodySize, this.#size),
    );
    return this.#emit([frame, ...body]);
  }

  end(schema: Schema): Buffer {
    const footer = Footer.encode(new Footer(schema, MetadataVersion.V5, this.#batches, this.#dictionaries));
    return this.#emit([int32s(CONTINUATION, 0), footer, int32s(footer.length), Buffer.from(MAGIC)]);
  }

  #frame(message: Message): Buffer {
    const metadata = Message.encode(message);
    const gap = padding(metadata.length);
    return Buffer.concat([int32s(CONTINUATION, metadata.length + gap.length), metadata, gap]);
  }

  #emit(parts: readonly Uint8Array[]): Buffer {
    const bytes = Buffer.concat(parts);
    this.#size += bytes.length;
    return bytes;
  }
}

export async function* encodeArrow(table: TableStream, options: WriteOptions): AsyncGenerator<Uint8Array> {
  const { fields } = table;
  const writer = new ArrowWriter(COMPRESSIONS[options.compression ?? "zstd"]);
  const dictionaries = fields.map(({ type }) => (type.kind === "category" && type.categories) || []);

  async function* pendingBatches(): AsyncGenerator<PendingColumn[]> {
    for await (const { columns } of storableBatches(table)) {
      const pending: PendingColumn[] = [];
      for (const [index, vector] of columns.entries()) {
        const field = fields[index]!;
        if (vector.kind === "codes") dictionaries[index] = vector.dictionary;
        pending.push(vector.kind === "codes" ? vector.values : await writer.pack(vector, field, field.type));
      }
      yield pending;
    }
  }

  const spool = new Spool<PendingColumn[]>();
  try {
    let batches = pendingBatches();
    // The schema comes first, and a dictionary's index type depends on how many categories turn up.
    if (fields.some(({ type }) => type.kind === "category" && !type.categories)) {
      for await (const batch of batches) await spool.add(batch);
      batches = spool.replay();
    }
    const schema = new Schema(
      fields.map(
        ({ name, type, nullable }, id) =>
          new ArrowField(name, toArrowType(type, id, dictionaries[id]!.length), nullable ?? true),
      ),
    );
    yield writer.start(schema);
    for (const [id, { name, type }] of fields.entries()) {
      if (type.kind !== "category") continue;
      const field: Field = { name, type: type.of ?? { kind: "string" } };
      const values = normaliser(field)({ kind: "strings", values: dictionaries[id]! });
      yield writer.batch([await writer.pack(values, field, field.type)], id);
    }
    for await (const batch of batches) {
      const packed = batch.map((column, index) => {
        if (!(column instanceof Int32Array)) return column;
        const dictionary = dictionaries[index]!;
        return writer.pack(
          { kind: "codes", values: column, dictionary },
          fields[index]!,
          indexType(dictionary.length),
        );
      });
      yield writer.batch(await Promise.all(packed));
    }
    yield writer.end(schema);
  } finally {
    await spool.close();
  }
}
