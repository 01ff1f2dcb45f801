// The ids of every patient who has been in a highly sensitive table of a server's workspace. They are kept at
// Level 3, so that each table is read once, and an id is still known when only an .rds file carries it.
import { readFileSync, readSync } from "node:fs";
import { join } from "node:path";
import { errorCode, UserError } from "../../../common/errors.ts";
import { METADATA } from "../../project/types.ts";
import { writeDurably } from "../../workspace/durable.ts";
import { statEntry } from "../../workspace/files.ts";
import type { Workspace } from "../../workspace/workspace.ts";
import { withPlainFile } from "../plain-file.ts";
import idIndex, { ID_INDEX_FORMAT_VERSION, type IdIndex } from "./id-index.schema.ts";
import { IdSet } from "./id-set.ts";
import { readIds, sensitiveTables } from "./read-ids.ts";

const IDS_FILE = `${METADATA}/patient-ids/ids.bin`;
const INDEX_FILE = `${METADATA}/patient-ids/index.json`;
const ID_BYTES = Float64Array.BYTES_PER_ELEMENT;

export class IdStore {
  readonly #tables: Map<string, string>;
  #storedCount: number;
  #ids: IdSet | undefined;
  #reading: Promise<void> | undefined;

  constructor(private readonly workspace: Workspace) {
    const index = readIndex(join(workspace.dir, INDEX_FILE));
    this.#storedCount = Math.floor((statEntry(join(workspace.dir, IDS_FILE))?.size ?? 0) / ID_BYTES);
    // If the two files disagree, one was lost or a run was killed between them, and every table is read again.
    this.#tables = new Map(index?.count === this.#storedCount ? index.tables : []);
  }

  /** Calls `use` at a moment when the ids cover every table, including those of jobs that end meanwhile. */
  async whenCurrent<Result>(use: () => Result): Promise<Result> {
    for (let unread = this.#unread(); unread.size > 0; unread = this.#unread()) {
      this.#reading ??= this.#read(unread).finally(() => {
        this.#reading = undefined;
      });
      await this.#reading;
    }
    return use();
  }

  /** They are loaded only when some text has numbers to look up. */
  readonly ids = (): IdSet => {
    this.#ids ??= new IdSet(this.#load());
    return this.#ids;
  };

  #load(): Float64Array {
    const ids = new Float64Array(this.#storedCount);
    if (ids.length === 0) return ids;
    withPlainFile(this.workspace.dir, IDS_FILE, (file) => {
      for (let at = 0, length = 1; at < ids.byteLength && length > 0; at += length)
        length = readSync(file, ids, at, Math.min(ids.byteLength - at, 2 ** 30), at);
    });
    return ids;
  }

  #unread(): Map<string, string> {
    const { listing, records } = this.workspace;
    const outputs = [...records.values()].flatMap(({ lastSuccess }) => lastSuccess?.outputs ?? []);
    const tables = sensitiveTables(this.workspace, [...listing.files, ...outputs.map(({ path }) => path)]);
    return new Map([...tables].filter(([path, version]) => this.#tables.get(path) !== version));
  }

  async #read(tables: ReadonlyMap<string, string>): Promise<void> {
    const { dir } = this.workspace;
    const malformed = await readIds(dir, [...tables.keys()], this.ids());
    const source = malformed.find((path) => this.#isSource(path));
    if (source !== undefined)
      throw new UserError(
        `patients' ids cannot be read from ${join(dir, source)}, as it is not a well-formed table. Correct it or delete it.`,
      );

    const { values } = this.ids();
    if (values.length !== this.#storedCount)
      writeDurably(join(dir, IDS_FILE), new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
    this.#storedCount = values.length;
    for (const [path, version] of tables) this.#tables.set(path, version);
    const index: IdIndex = {
      formatVersion: ID_INDEX_FORMAT_VERSION,
      count: values.length,
      tables: [...this.#tables],
    };
    writeDurably(join(dir, INDEX_FILE), JSON.stringify(index));
  }

  /** Ids enter a workspace from the database, or by hand. A script's table holds only ids that are known already. */
  #isSource(path: string): boolean {
    const writers = [...this.workspace.records.values()].flatMap(({ lastSuccess }) =>
      lastSuccess?.outputs.some((output) => output.path === path) ? lastSuccess : [],
    );
    return writers.length > 0
      ? writers.some(({ database }) => database)
      : !this.workspace.leftovers().includes(path);
  }
}

/** Undefined if it is missing or damaged, since it can be made again. */
function readIndex(file: string): IdIndex | undefined {
  let data: { formatVersion?: unknown } | null = null;
  try {
    data = JSON.parse(readFileSync(file, "utf8"));
  } catch (error) {
    if (errorCode(error) !== "ENOENT" && !(error instanceof SyntaxError)) throw error;
  }
  if (Number(data?.formatVersion) > ID_INDEX_FORMAT_VERSION)
    throw new UserError(
      `${file} is from a newer opensafely-ts. It has been left alone. Upgrade opensafely-ts.`,
    );
  return idIndex.safeParse(data).data;
}
