// A text file's bytes as UTF-8, in pieces that end at the end of a line.
import { isAscii, isUtf8 } from "node:buffer";
import { UserError } from "../../../common/errors.ts";
import { decodeWindows1252, detectUtf16 } from "../../../common/text.ts";
import { allocatePadded } from "../columns/vectors.ts";
import { readChunks } from "../files/bytes.ts";
import type { NoteQuirk } from "../quirks.ts";

export const LF = 0x0a;
export const CR = 0x0d;
export const LONGEST_ROW_BYTES = 16 << 20;

const BYTE_ORDER_MARK = Buffer.from("\ufeff");
/** Signs that bytes are not Windows-1252: a UTF-8 sequence, a byte that it lacks, or a word of only accents. */
const NOT_WESTERN = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\x81\x8d\x8f\x90\x9d]|[\xc0-\xff]{4}/;

const OTHER_FORMATS: readonly (readonly [string, string])[] = [
  ["PK\x03\x04", "an Excel workbook or a zip file"],
  ["\xd0\xcf\x11\xe0", "an Excel workbook"],
  ["ARROW1", "an Arrow (feather) file"],
  ["<stata_dta>", "a Stata file"],
  ["PAR1\x15", "a Parquet file"],
];

function refuseOtherFormats(path: string, start: Buffer): void {
  const text = start.toString("latin1", 0, 16);
  const other = OTHER_FORMATS.find(([magic]) => text.startsWith(magic));
  if (other)
    throw new UserError(`${path} is ${other[1]}, not CSV. Save it as CSV, or correct its extension.`);
}

async function* withoutUtf16(path: string, note: NoteQuirk): AsyncGenerator<Buffer> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let first = true;
  for await (let chunk of readChunks(path, LF)) {
    if (first) {
      first = false;
      refuseOtherFormats(path, chunk);
      const utf16 = detectUtf16(chunk);
      if (utf16) {
        note("utf-16");
        decoder = new TextDecoder(utf16);
      } else if (BYTE_ORDER_MARK.equals(chunk.subarray(0, 3))) {
        note("byte-order mark");
        chunk = chunk.subarray(3);
      }
    }
    yield decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk;
  }
  if (decoder?.decode())
    throw new UserError(`${path} ends in the middle of a character. Make the file again.`);
}

async function* wholeLines(path: string, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    // A final CR may be half of a CRLF.
    const end = chunk.lastIndexOf(LF) + 1 || chunk.subarray(0, -1).lastIndexOf(CR) + 1;
    if (end > 0 && rest.length === 0) yield chunk.subarray(0, end);
    else if (end > 0) {
      const lines = allocatePadded(rest.length + end);
      chunk.copy(lines, rest.copy(lines), 0, end);
      yield lines;
    }
    rest = end > 0 ? chunk.subarray(end) : Buffer.concat([rest, chunk]);
    if (rest.length > LONGEST_ROW_BYTES) {
      throw new UserError(`${path} has a line of more than 16 MB. Check that it is a CSV file.`);
    }
  }
  if (rest.length > 0) yield Buffer.concat([rest, Buffer.of(LF)]);
}

export async function* readLines(path: string, note: NoteQuirk): AsyncGenerator<Buffer> {
  let encoding: "utf-8" | "windows-1252" | undefined;
  for await (const lines of wholeLines(path, withoutUtf16(path, note))) {
    if (lines.includes(0))
      throw new UserError(`${path} is not a text file, or is damaged. Save it as UTF-8 CSV.`);
    if (isAscii(lines)) {
      yield lines;
      continue;
    }
    const found = isUtf8(lines) ? "utf-8" : "windows-1252";
    encoding ??= found;
    if (found !== encoding || (found !== "utf-8" && NOT_WESTERN.test(lines.toString("latin1")))) {
      throw new UserError(
        `${path} mixes encodings, or is in one that cannot be told from its bytes. Save all of it as UTF-8.`,
      );
    }
    if (found !== "utf-8") note("windows-1252");
    yield found === "utf-8" ? lines : Buffer.from(decodeWindows1252(lines));
  }
}
