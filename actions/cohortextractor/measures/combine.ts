// Puts a measure's files for each date into one. It copies their bytes: a row of blanks is a row here.
import { UserError } from "../../../common/errors.ts";
import { readChunks } from "../../tables/files/bytes.ts";

const LF = 0x0a;
/** A line break inside quotes does not end a row. */
const ROW = /[^"\n]*(?:"[^"]*"[^"\n]*)*\n/gy;

export interface DatedFile {
  readonly path: string;
  readonly date: string;
}

/** The file's whole rows, some at a time, with `ending` in place of each line's. Bytes are Latin-1 characters. */
async function* readRows(path: string, ending: string): AsyncGenerator<string> {
  let rest = "";
  for await (const chunk of readChunks(path, LF)) {
    const text = rest + chunk.toString("latin1");
    if (text.includes('"') || text.includes("\r")) {
      const rows = text.match(ROW) ?? [];
      rest = text.slice(rows.reduce((length, row) => length + row.length, 0));
      yield rows.map((row) => row.replace(/\r?\n$/, ending)).join("");
    } else {
      rest = text.slice(text.lastIndexOf("\n") + 1);
      yield text.slice(0, text.length - rest.length).replaceAll("\n", ending);
    }
  }
  if (rest !== "") yield rest + ending;
}

export async function* combineDates(files: readonly DatedFile[]): AsyncGenerator<Buffer> {
  let firstHeader: string | undefined;
  for (const { path, date } of files) {
    const ending = `,${date}\r\n`;
    let header: string | undefined;
    for await (let rows of readRows(path, ending)) {
      if (header === undefined && rows !== "") {
        header = rows.slice(0, rows.indexOf(ending));
        rows = rows.slice(header.length + ending.length);
        if (firstHeader === undefined) rows = `${header},date\r\n${rows}`;
        firstHeader ??= header;
      }
      yield Buffer.from(rows, "latin1");
    }
    if (header === undefined || header !== firstHeader) {
      const problem = header === undefined ? "is empty" : `and ${files[0]!.path} have different columns`;
      throw new UserError(
        `${path} ${problem}, so the dates cannot be combined. If the measure has changed, run once without --skip-existing.`,
      );
    }
  }
}
