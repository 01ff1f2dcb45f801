import { isUtf8 } from "node:buffer";
import { UserError } from "../../../common/errors.ts";
import { decodeWindows1252 } from "../../../common/text.ts";
import { readChunks } from "../files/bytes.ts";

/** Text that ends at its first zero byte. Before format 118 it is in the writer's code page. */
export function decodeString(bytes: Buffer): string {
  const end = bytes.indexOf(0);
  const text = end < 0 ? bytes : bytes.subarray(0, end);
  return isUtf8(text) ? text.toString() : decodeWindows1252(text);
}

export function readUnsigned(bytes: Buffer, start: number, size: number, littleEndian: boolean): number {
  let value = 0;
  for (let at = 0; at < size; at++) value = value * 256 + bytes[start + (littleEndian ? size - 1 - at : at)]!;
  return value;
}

/** Reads a file, which may be gzipped, from start to end. */
export class Cursor {
  position = 0;
  littleEndian = true;
  readonly #chunks: AsyncGenerator<Buffer>;
  #ahead: Buffer = Buffer.alloc(0);

  constructor(readonly path: string) {
    this.#chunks = readChunks(path);
  }

  /** Fewer bytes only at the end of the file. */
  async peek(size: number): Promise<Buffer> {
    const parts = [this.#ahead];
    for (let held = this.#ahead.length; held < size; ) {
      const { value, done } = await this.#chunks.next();
      if (done) break;
      parts.push(value);
      held += value.length;
    }
    if (parts.length > 1) this.#ahead = Buffer.concat(parts);
    return this.#ahead.subarray(0, size);
  }

  async take(size: number): Promise<Buffer> {
    const bytes = await this.peek(size);
    if (bytes.length !== size) throw this.damaged();
    this.#ahead = this.#ahead.subarray(size);
    this.position += size;
    return bytes;
  }

  async skip(size: number): Promise<void> {
    for (let left = size; left > 0; left -= 1 << 20) await this.take(Math.min(left, 1 << 20));
  }

  async unsigned(size: number): Promise<number> {
    return readUnsigned(await this.take(size), 0, size, this.littleEndian);
  }

  async strings(count: number, width: number): Promise<string[]> {
    const bytes = await this.take(count * width);
    return Array.from({ length: count }, (_, at) =>
      decodeString(bytes.subarray(at * width, (at + 1) * width)),
    );
  }

  /** Moves past `tag` if it comes next. */
  async accept(tag: string): Promise<boolean> {
    const found = (await this.peek(tag.length)).toString("latin1") === tag;
    if (found) await this.take(tag.length);
    return found;
  }

  async expect(tag: string): Promise<void> {
    if (!(await this.accept(tag))) throw this.damaged();
  }

  damaged(): UserError {
    return new UserError(`${this.path} is damaged or cut short. Make the file again.`);
  }

  async close(): Promise<void> {
    await this.#chunks.return(undefined);
  }
}
