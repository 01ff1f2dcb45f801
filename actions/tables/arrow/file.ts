// The framing of an Arrow IPC file, for reading: its footer, and the buffers of its batches.
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { UnionMode } from "apache-arrow/enum";
import type { FileBlock, Footer } from "apache-arrow/ipc/metadata/file";
import type { RecordBatch } from "apache-arrow/ipc/metadata/message";
import { DataType } from "apache-arrow/type";
import { UserError } from "../../../common/errors.ts";
import { readStart } from "../files/bytes.ts";
import type { Vector } from "../types.ts";
import { unpacker } from "./compression.ts";
import { decodeColumn } from "./decode.ts";
import { decodeFooter, isBigEndian } from "./metadata.ts";

export const MAGIC = "ARROW1";
export const CONTINUATION = -1;

/** Where a column's node and buffers lie among its batch's. */
interface Place {
  readonly node: number;
  readonly firstBuffer: number;
  readonly endBuffer: number;
}

export interface StoredBatch<Header> {
  readonly header: Header;
  readonly bodyOffset: number;
}

function ownBuffers(type: DataType, variadicCounts: number[]): number {
  if (DataType.isNull(type)) return 0;
  if (DataType.isStruct(type) || DataType.isFixedSizeList(type)) return 1;
  if (DataType.isUnion(type)) return type.mode === UnionMode.Dense ? 2 : 1;
  if (DataType.isUtf8View(type) || DataType.isBinaryView(type)) return 2 + (variadicCounts.shift() ?? 0);
  const hasOffsets = [DataType.isUtf8, DataType.isLargeUtf8, DataType.isBinary, DataType.isLargeBinary];
  return hasOffsets.some((is) => is(type)) ? 3 : 2;
}

function placesOf(types: readonly DataType[], batch: RecordBatch): Place[] {
  const variadicCounts = [...batch.variadicBufferCounts];
  let [nodes, buffers] = [0, 0];
  const visit = (type: DataType): Place => {
    const [node, firstBuffer] = [nodes++, buffers];
    buffers += ownBuffers(type, variadicCounts);
    if (!DataType.isDictionary(type)) for (const child of type.children ?? []) visit(child.type);
    return { node, firstBuffer, endBuffer: buffers };
  };
  return types.map(visit);
}

export class ArrowFile {
  private constructor(
    private readonly path: string,
    private readonly handle: number,
    private readonly size: number,
  ) {}

  static open(path: string): ArrowFile {
    const handle = openSync(path, "r");
    return new ArrowFile(path, handle, fstatSync(handle).size);
  }

  close(): void {
    closeSync(this.handle);
  }

  async footer(): Promise<Footer> {
    const start = (await readStart(this.path, MAGIC.length)).toString("latin1");
    if (start !== MAGIC) {
      const what = start.startsWith("FEA1")
        ? "is in the old Feather 1 format"
        : "is not an Arrow (feather) file";
      throw new UserError(`${this.path} ${what}. Save it again as Feather 2, or correct its extension.`);
    }
    const tailAt = this.size - MAGIC.length - 4;
    const tail = this.#read(tailAt, MAGIC.length + 4);
    if (tail.toString("latin1", 4) !== MAGIC) throw this.damaged();
    const bytes = this.#read(tailAt - tail.readInt32LE(), tail.readInt32LE());
    if (this.decoding(() => isBigEndian(bytes))) {
      throw new UserError(
        `${this.path} holds its numbers in big-endian order, which is not read. Save it as CSV, or read and save it again with pyarrow on this machine.`,
      );
    }
    return this.decoding(() => decodeFooter(bytes));
  }

  batch<Header>(block: FileBlock, decode: (bytes: Buffer) => Header): StoredBatch<Header> {
    const bytes = this.#read(block.offset, block.metaDataLength);
    const header = this.decoding(() => decode(bytes.subarray(bytes.readInt32LE() === CONTINUATION ? 8 : 4)));
    return { header, bodyOffset: block.offset + block.metaDataLength };
  }

  /** Reads only the buffers of the chosen columns. */
  async columns(
    { header, bodyOffset }: StoredBatch<RecordBatch>,
    types: readonly DataType[],
    chosen: readonly number[],
    onNaN?: () => void,
  ): Promise<Vector[]> {
    const places = this.decoding(() => placesOf(types, header));
    const unpack = await unpacker(header.compression?.type);
    const decode = (index: number): Vector => {
      const { node, firstBuffer, endBuffer } = places[index]!;
      const { length, nullCount: nulls = 0 } = header.nodes[node] ?? {};
      if (length !== header.length) throw this.damaged();
      const regions = header.buffers.slice(firstBuffer, endBuffer);
      const packed = regions.map((at) => this.#read(bodyOffset + at.offset, at.length));
      return this.decoding(() =>
        decodeColumn({ length, nulls, buffers: packed.map(unpack) }, types[index]!, onNaN),
      );
    };
    return chosen.map(decode);
  }

  /** Whatever goes wrong in making sense of bytes that have been read is the file's fault. */
  decoding<Result>(decode: () => Result): Result {
    try {
      return decode();
    } catch {
      throw this.damaged();
    }
  }

  damaged(): UserError {
    return new UserError(`${this.path} is damaged or cut short. Make the file again.`);
  }

  #read(position: number, length: number): Buffer {
    if (!(position >= 0 && length >= 0 && position + length <= this.size)) throw this.damaged();
    const bytes = Buffer.allocUnsafeSlow(length);
    if (length > 0) readSync(this.handle, bytes, 0, length, position);
    return bytes;
  }
}
