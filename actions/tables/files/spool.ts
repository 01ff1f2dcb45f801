import { type FileHandle, mkdtemp, open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";

const BYTES_KEPT_IN_MEMORY = 4 << 20;

/** Holds items for a second pass, for formats whose header depends on every row. The overflow goes to disk. */
export class Spool<Item> {
  readonly #kept: Buffer[] = [];
  #keptBytes = 0;
  readonly #spilledSizes: number[] = [];
  #file: FileHandle | undefined;

  async add(item: Item): Promise<void> {
    const bytes = serialize(item);
    if (!this.#file && this.#keptBytes + bytes.length <= BYTES_KEPT_IN_MEMORY) {
      this.#kept.push(bytes);
      this.#keptBytes += bytes.length;
      return;
    }
    this.#file ??= await openNameless();
    await this.#file.writeFile(bytes);
    this.#spilledSizes.push(bytes.length);
  }

  async *replay(): AsyncGenerator<Item> {
    for (const bytes of this.#kept) yield deserialize(bytes);
    let position = 0;
    for (const size of this.#spilledSizes) {
      const { buffer } = await this.#file!.read(Buffer.allocUnsafe(size), 0, size, position);
      position += size;
      yield deserialize(buffer);
    }
  }

  async close(): Promise<void> {
    await this.#file?.close();
  }
}

/** The rows may be patients', so the file has no name by which to outlive the process. */
async function openNameless(): Promise<FileHandle> {
  const folder = await mkdtemp(join(tmpdir(), "opensafely-ts-spool-"));
  const file = await open(join(folder, "rows"), "w+", 0o600);
  await rm(folder, { recursive: true, force: true });
  return file;
}
