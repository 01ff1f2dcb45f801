// The codes in a study's codelists, so that it finds events in a synthetic database.
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { errorCode, UserError } from "../../../common/errors.ts";
import { CODE_FORMATS, type CodeType, type SchemaType } from "../../query/tables/schemas.ts";
import { warn } from "../../runtime/run-action.ts";
import { openTable } from "../../tables/read.ts";
import { readRecords } from "../../tables/records.ts";
import type { Sought } from "../dummy/plausible/values.ts";

const CODE_COLUMN = /code|id$|icd|opcs|ctv3|snomed|dmd/i;
const SINGLE_CODE_TYPES = (Object.keys(CODE_FORMATS) as CodeType[]).filter(
  (type) => !CODE_FORMATS[type].holds,
);

/** Some systems' codes look alike, and then the names of the file and its columns may tell them apart. */
const CLUES: Readonly<Partial<Record<CodeType, RegExp>>> = {
  DMDCode: /dm\+?d|medic|bnf|vpid|drug/i,
  SNOMEDCTCode: /snomed|refset/i,
  ICD10Code: /icd/i,
  OPCS4Code: /opcs/i,
  CTV3Code: /ctv3|read/i,
};

/** One list for each column of codes in the CSV files of a folder, which need not exist. */
export async function readCodelists(folder: string): Promise<(type: SchemaType) => Sought> {
  const names = await readdir(folder, { recursive: true }).catch((error) => {
    if (errorCode(error) === "ENOENT") return [];
    throw error;
  });
  const lists: Codelist[] = [];
  for (const name of names.filter((file) => /\.csv$/i.test(file)).sort()) {
    try {
      lists.push(...(await codelistsIn(join(folder, name))));
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      warn(`${error.message} None of its codes will be in the database.`);
    }
  }
  return (type) => {
    const single = CODE_FORMATS[type as CodeType]?.holds ?? type;
    return lists.filter((list) => list.type === single).map(({ codes }) => codes);
  };
}

interface Codelist {
  readonly type: CodeType;
  readonly codes: readonly string[];
}

async function codelistsIn(path: string): Promise<Codelist[]> {
  const header = (await openTable(path)).fields.map(({ name }) => name);
  const named = header.filter((name) => CODE_COLUMN.test(name));
  const columns = named.length > 0 ? named : header.slice(0, 1);
  const records = await readRecords(path, columns);
  const context = `${path} ${header.join(" ")}`;
  return columns.flatMap((_, index) => {
    const cells = [...new Set(records.map((record) => record.cells[index]!))].filter(Boolean);
    const fitting = SINGLE_CODE_TYPES.map((type) => {
      const format = new RegExp(`^(?:${CODE_FORMATS[type].pattern})$`);
      return { type, codes: cells.filter((cell) => format.test(cell)) };
    }).filter(({ codes }) => codes.length > 0.9 * cells.length);
    const indicated = fitting.filter(({ type }) => CLUES[type]?.test(context));
    return indicated.length > 0 ? indicated : fitting;
  });
}
