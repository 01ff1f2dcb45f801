// Everything in a Stata file but its rows: formats 113 to 115 (Stata 8 to 12) and 117 to 119 (13 and later).
import { UserError } from "../../../common/errors.ts";
import { type Cursor, decodeString, readUnsigned } from "./cursor.ts";
import {
  NUMERIC,
  type NumericStorage,
  STRL_CODE,
  type Storage,
  storageBytes,
  WIDEST_STRING,
} from "./storage.ts";

export interface Variable {
  readonly name: string;
  readonly storage: Storage;
  /** Where its cell starts in a row. */
  readonly offset: number;
  /** Its display format, which is all that marks a date. */
  readonly format: string;
  /** The name of its value labels, or "". */
  readonly labelSet: string;
  readonly label: string;
}

export interface Layout {
  readonly release: number;
  readonly littleEndian: boolean;
  readonly variables: readonly Variable[];
  readonly rows: number;
  readonly rowBytes: number;
  readonly dataStart: number;
}

/** What follows the rows. */
export interface Appendix {
  /** By `strlKey`. */
  readonly strls: ReadonlyMap<string, string>;
  readonly labelSets: ReadonlyMap<string, ReadonlyMap<number, string>>;
}

export function strlKey(variable: number, row: number): string {
  return `${variable},${row}`;
}

function nameWidth(release: number): number {
  return release >= 118 ? 129 : 33;
}

function storageOf(cursor: Cursor, code: number, tagged: boolean): Storage {
  const names = Object.keys(NUMERIC) as NumericStorage[];
  const numeric = names.find((name) => NUMERIC[name][tagged ? "code" : "oldCode"] === code);
  if (numeric) return numeric;
  if (code === STRL_CODE) return "strL";
  if (code < 1 || code > WIDEST_STRING) throw cursor.damaged();
  return code;
}

async function readOldCounts(cursor: Cursor): Promise<[number, number]> {
  cursor.littleEndian = (await cursor.take(4))[1] === 2;
  const counts: [number, number] = [await cursor.unsigned(2), await cursor.unsigned(4)];
  await cursor.skip(81 + 18);
  return counts;
}

async function readTaggedCounts(cursor: Cursor, release: number): Promise<[number, number]> {
  await cursor.skip("<stata_dta><header><release>118".length);
  await cursor.expect("</release><byteorder>");
  cursor.littleEndian = await cursor.accept("LSF");
  await cursor.expect(`${cursor.littleEndian ? "" : "MSF"}</byteorder><K>`);
  const columns = await cursor.unsigned(release === 119 ? 4 : 2);
  await cursor.expect("</K><N>");
  const rows = await cursor.unsigned(release === 117 ? 4 : 8);
  await cursor.expect("</N><label>");
  await cursor.skip(await cursor.unsigned(release === 117 ? 1 : 2));
  await cursor.expect("</label><timestamp>");
  await cursor.skip(await cursor.unsigned(1));
  await cursor.expect("</timestamp></header><map>");
  await cursor.skip(14 * 8);
  await cursor.expect("</map>");
  return [columns, rows];
}

async function skipCharacteristics(cursor: Cursor, tagged: boolean): Promise<void> {
  if (tagged) {
    while (await cursor.accept("<ch>")) {
      await cursor.skip(await cursor.unsigned(4));
      await cursor.expect("</ch>");
    }
    return;
  }
  for (let more = true; more; ) {
    more = (await cursor.unsigned(1)) !== 0;
    await cursor.skip(await cursor.unsigned(4));
  }
}

async function readRelease(cursor: Cursor): Promise<number> {
  const start = await cursor.peek(31);
  const tagged = /^<stata_dta><header><release>(11[789])$/.exec(start.toString("latin1"));
  if (tagged) return Number(tagged[1]);
  const [release = 0, byteOrder, fileType] = start;
  if (release >= 113 && release <= 115 && (byteOrder === 1 || byteOrder === 2) && fileType === 1)
    return release;
  throw new UserError(
    `${cursor.path} is not a Stata file in format 113 to 119. Save it with Stata's \`saveold, version(14)\`, or correct its extension.`,
  );
}

/** Leaves the cursor at the first row. */
export async function readLayout(cursor: Cursor): Promise<Layout> {
  const release = await readRelease(cursor);
  const tagged = release >= 117;
  const [count, rows] = tagged ? await readTaggedCounts(cursor, release) : await readOldCounts(cursor);
  const section = async <Result>(tag: string, read: () => Promise<Result>): Promise<Result> => {
    if (tagged) await cursor.expect(`<${tag}>`);
    const result = await read();
    if (tagged) await cursor.expect(`</${tag}>`);
    return result;
  };
  const codeBytes = tagged ? 2 : 1;
  const formatWidth = release >= 118 ? 57 : release === 113 ? 12 : 49;
  const codes = await section("variable_types", () => cursor.take(count * codeBytes));
  const names = await section("varnames", () => cursor.strings(count, nameWidth(release)));
  await section("sortlist", () => cursor.skip((count + 1) * (release === 119 ? 4 : 2)));
  const formats = await section("formats", () => cursor.strings(count, formatWidth));
  const labelSets = await section("value_label_names", () => cursor.strings(count, nameWidth(release)));
  const labels = await section("variable_labels", () => cursor.strings(count, release >= 118 ? 321 : 81));
  await section("characteristics", () => skipCharacteristics(cursor, tagged));
  if (tagged) await cursor.expect("<data>");
  if (count === 0) throw new UserError(`${cursor.path} has no columns. Make the file again.`);

  const { littleEndian } = cursor;
  let rowBytes = 0;
  const variables = names.map((name, at): Variable => {
    const storage = storageOf(cursor, readUnsigned(codes, at * codeBytes, codeBytes, littleEndian), tagged);
    const offset = rowBytes;
    rowBytes += storageBytes(storage);
    return { name, storage, offset, format: formats[at]!, labelSet: labelSets[at]!, label: labels[at]! };
  });
  return { release, littleEndian, variables, rows, rowBytes, dataStart: cursor.position };
}

async function readLabelSet(cursor: Cursor, release: number): Promise<[string, Map<number, string>]> {
  const size = await cursor.unsigned(4);
  const [name] = await cursor.strings(1, nameWidth(release));
  await cursor.skip(3);
  const table = await cursor.take(size);
  const word = (index: number): number => readUnsigned(table, 4 * index, 4, cursor.littleEndian);
  const count = word(0);
  const textStart = 8 + 8 * count;
  if (!(textStart <= size)) throw cursor.damaged();
  const labels = new Map<number, string>();
  for (let at = 0; at < count; at++) {
    labels.set(word(2 + count + at) | 0, decodeString(table.subarray(textStart + word(2 + at))));
  }
  return [name!, labels];
}

/** Starts from the end of the rows. */
export async function readAppendix(cursor: Cursor, { release }: Layout): Promise<Appendix> {
  const strls = new Map<string, string>();
  const labelSets = new Map<string, Map<number, string>>();
  if (release < 117) {
    while ((await cursor.peek(1)).length > 0) labelSets.set(...(await readLabelSet(cursor, release)));
    return { strls, labelSets };
  }
  await cursor.expect("</data><strls>");
  while (await cursor.accept("GSO")) {
    const key = strlKey(await cursor.unsigned(4), await cursor.unsigned(release === 117 ? 4 : 8));
    await cursor.skip(1);
    strls.set(key, decodeString(await cursor.take(await cursor.unsigned(4))));
  }
  await cursor.expect("</strls><value_labels>");
  while (await cursor.accept("<lbl>")) {
    labelSets.set(...(await readLabelSet(cursor, release)));
    await cursor.expect("</lbl>");
  }
  await cursor.expect("</value_labels>");
  return { strls, labelSets };
}
