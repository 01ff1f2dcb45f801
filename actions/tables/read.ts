import { UserError } from "../../common/errors.ts";
import type { Finding } from "../../common/findings.ts";
import { DataText } from "../runtime/data-text.ts";
import { reportFinding } from "../runtime/findings.ts";
import { actionSettings } from "../runtime/settings.ts";
import type { ChooseRows, Source, SourceOptions } from "./codec.ts";
import { findColumn, looseName } from "./columns/names.ts";
import { TextDictionary } from "./columns/text-dictionary.ts";
import { compact, concatBatches, takeRows } from "./columns/vectors.ts";
import { isGzipped } from "./files/bytes.ts";
import { type Format, requireFormat } from "./formats.ts";
import { type NoteQuirk, PANDAS_ACCEPTS, type Quirk, quirkReporter } from "./quirks.ts";
import type { Batch, ColumnRequest, Field, FileBatch, Vector } from "./types.ts";
import { converter, shortcutFor } from "./values/convert.ts";
import { BadCell } from "./values/parse.ts";
import { renderText } from "./values/render.ts";
import { AmbiguousDate, type DateOrder, dateOrderOf } from "./values/spellings.ts";

export interface OpenOptions extends Pick<SourceOptions, "verbatim" | "kernel"> {
  /** Columns that tell a CSV file's header from a title above it; patient_id unless given. */
  readonly expect?: readonly string[];
  /** Quirks that OpenSAFELY's tool also accepts, so that need no warning; PANDAS_ACCEPTS unless given. */
  readonly accepts?: readonly Quirk[];
  /** Takes the findings about the file, which otherwise go straight to the runner. */
  readonly report?: (finding: Finding) => void;
}

/** A cell that is not of the type asked for. */
export class CellError extends UserError {
  constructor(
    readonly column: string,
    message: string,
  ) {
    super(message);
  }
}

/** Reads the header. The rows can then be read any number of times; there is nothing to close. */
export async function openTable(path: string, options: OpenOptions = {}): Promise<TableFile> {
  const format = requireFormat(path);
  const { report = reportFinding } = options;
  const note = quirkReporter(path, options.accepts ?? PANDAS_ACCEPTS, report);
  const { expect = ["patient_id"], verbatim, kernel } = options;
  const source = await (await format.load()).open(path, { expect, note, verbatim, kernel });
  if (!format.typed && actionSettings().realData) requireHeader(path, source, expect);
  if (format.gzip !== (await isGzipped(path))) note("compression");
  return new TableFile(path, format, source, note);
}

/** Messages name columns freely, so on real data a patient's row must never be taken for the header. */
function requireHeader(path: string, { fields }: Source, expect: readonly string[]): void {
  const names = new Set(fields.map(({ name }) => looseName(name)));
  if (expect.some((name) => names.has(looseName(name)))) return;
  throw new UserError(`${path} has no column "${expect[0]}". Check its header.`);
}

export class TableFile {
  /** As they are stored. In a CSV file, all are strings. */
  readonly fields: readonly Field[];
  readonly #source: Source;
  readonly #note: NoteQuirk;

  constructor(
    readonly path: string,
    readonly format: Format,
    source: Source,
    note: NoteQuirk,
  ) {
    this.fields = source.fields;
    this.#source = source;
    this.#note = note;
  }

  /** The field of this name, allowing for padding and letter case. */
  find(name: string): Field | undefined {
    return this.fields[findColumn(this.path, this.#names(), name, this.#note)];
  }

  /** As `find`, but a column that is not there is an error. */
  require(name: string): Field {
    const field = this.find(name);
    if (field) return field;
    const suggestion = DataText.didYouMean(
      name,
      this.#names().map((text) => new DataText(text)),
    );
    throw new UserError(`${this.path} has no column "${name}".${suggestion || " Check its header."}`);
  }

  /** The requested columns, in the order asked; by default all, as they are stored. One may be asked for twice. */
  async *read(requests?: readonly ColumnRequest[]): AsyncGenerator<FileBatch> {
    const positions = this.#positions(requests);
    const readers = positions.map((position, index) =>
      this.#columnReader(position, requests?.[index] ?? { name: this.fields[position]!.name }),
    );
    for await (const batch of this.#source.scan(positions, requests?.map(shortcutFor))) {
      const columns: Vector[] = [];
      for (const [index, read] of readers.entries()) columns.push(await read(batch.columns[index]!, batch));
      yield { length: batch.length, columns, rowNumber: batch.rowNumber };
    }
  }

  /**
   * The column at `key`, and then every column, to be written in this file's own format. From CSV, one vector
   * may stand for them all, so that the rows are copied whole. Any columns added after them must be text.
   */
  readToCopy(key: number): AsyncIterable<FileBatch> {
    return this.#source.scanToCopy?.(key) ?? this.#source.scan([key, ...this.fields.keys()]);
  }

  /** Every column, as it is stored, of some rows only. */
  async *readChosen(choose: ChooseRows): AsyncGenerator<Batch> {
    if (this.#source.scanChosen) return yield* this.#source.scanChosen(choose);
    for await (const { length, columns } of this.read()) {
      const rows = choose(length);
      yield { length: rows.length, columns: columns.map((vector) => takeRows(vector, rows)) };
    }
  }

  /** As `read`, but in one batch. */
  async readAll(requests?: readonly ColumnRequest[]): Promise<Batch> {
    const batches: Batch[] = [];
    for await (const { length, columns } of this.read(requests)) {
      batches.push({ length, columns: columns.map(compact) });
    }
    const fields = this.#positions(requests).map((position, index) => {
      const field = this.fields[position]!;
      return { ...field, type: requests?.[index]?.type ?? field.type };
    });
    return concatBatches(batches, fields);
  }

  #names(): string[] {
    return this.fields.map((field) => field.name);
  }

  #positions(requests: readonly ColumnRequest[] | undefined): number[] {
    if (!requests) return [...this.fields.keys()];
    return requests.map(({ name }) => this.fields.indexOf(this.require(name)));
  }

  #columnReader(
    position: number,
    request: ColumnRequest,
  ): (vector: Vector, batch: FileBatch) => Promise<Vector> {
    const convert = converter(this.fields[position]!.type, request);
    let dateOrder: DateOrder | undefined;
    const read = async (vector: Vector, batch: FileBatch): Promise<Vector> => {
      try {
        return convert(vector, { note: this.#note, big: request.big, missing: request.missing, dateOrder });
      } catch (error) {
        if (!(error instanceof BadCell)) throw error;
        if (error.reason instanceof AmbiguousDate) {
          dateOrder = await this.#dateOrder(position);
          if (dateOrder) return read(vector, batch);
        }
        const place = `${this.path}, row ${batch.rowNumber(error.row)}, column "${request.name}"`;
        throw new CellError(request.name, `${place}: ${error.text ?? "the cell"} ${error.message}.`);
      }
    };
    return read;
  }

  /** The order of day and month, if some cell of the column proves it and none disagrees. */
  async #dateOrder(position: number): Promise<DateOrder | undefined> {
    const cells = new TextDictionary();
    for await (const { columns } of this.#source.scan([position])) {
      cells.encode(renderText(columns[0]!, this.fields[position]!.type));
    }
    const orders = new Set(cells.words.flatMap((word) => dateOrderOf(word) ?? []));
    return orders.size === 1 ? [...orders][0] : undefined;
  }
}
