// Puts a measure's files for each date into one. It copies their bytes: a row of blanks is a row here.
import { UserError } from "../../../common/errors.ts";
import { readChunks } from "../../tables/files/bytes.ts";

export interface DatedFile {
  readonly path: string;
  readonly date: string;
}

/** The file's rows, some at a time, without their line endings. Bytes are kept as Latin-1 characters. */
async function* readRows(path: string): AsyncGenerator<string[]> {
  let rest = "";
  for await (const chunk of readChunks(path)) {
    const lines = (rest + chunk.toString("latin1")).split("\n");
    const rows: string[] = [];
    const last = lines.pop()!;
    rest = "";
    for (const line of lines) {
      const row = rest + line;
      const isInsideQuotes = row.includes('"') && row.split('"').length % 2 === 0;
      rest = isInsideQuotes ? `${row}\n` : "";
      if (!isInsideQuotes) rows.push(row.endsWith("\r") ? row.slice(0, -1) : row);
    }
    rest += last;
    yield rows;
  }
  if (rest !== "") yield [rest];
}

export async function* combineDates(files: readonly DatedFile[]): AsyncGenerator<Buffer> {
  let firstHeader: string | undefined;
  for (const { path, date } of files) {
    let header: string | undefined;
    for await (const rows of readRows(path)) {
      header ??= rows.shift();
      if (firstHeader === undefined && header !== undefined) {
        firstHeader = header;
        yield Buffer.from(`${header},date\r\n`, "latin1");
      }
      yield Buffer.from([...rows, ""].join(`,${date}\r\n`), "latin1");
    }
    if (header === undefined || header !== firstHeader) {
      const problem = header === undefined ? "is empty" : `and ${files[0]!.path} have different columns`;
      throw new UserError(
        `${path} ${problem}, so the dates cannot be combined. If the measure has changed, run once without --skip-existing.`,
      );
    }
  }
}
