// Reads the study's codelists, and works out the coding system of each.
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../../../common/errors.ts";
import { CODE_FORMATS } from "../../../query/tables/schemas.ts";
import { listMatching } from "../../../runtime/tracer.ts";
import { cellAt, stringsFromText } from "../../../tables/columns/vectors.ts";
import type { Kernel } from "../../../tables/csv/kernel.ts";
import { openTable } from "../../../tables/read.ts";
import type { Vector } from "../../../tables/types.ts";
import { renderText } from "../../../tables/values/render.ts";
import { type CodeSystem, SYSTEMS } from "./tables.ts";

export interface Codelist {
  /** From the study's folder, with forward slashes. */
  readonly path: string;
  /** For each system, the row of each code. */
  readonly codes: ReadonlyMap<CodeSystem, ReadonlyMap<string, number>>;
  /** It may be "". Terms are read only when asked for, as most never are. */
  termAt(row: number | undefined): string;
}

/** These are named, and not searched for, so that a new file elsewhere in the study makes no extract stale. */
const FOLDERS = ["codelists", "local_codelists", "local-codelists", "analysis/codelists"];

const CODE_COLUMN = /code|id$|icd|opcs|ctv3|snomed|dmd/i;
const TERM_COLUMN = /term|desc|name|ethnicity|^nm$/i;
const SAMPLED_CODES = 40;

export const FORMATS: ReadonlyMap<CodeSystem, RegExp> = new Map(
  SYSTEMS.map((system) => [system, new RegExp(`^(?:${CODE_FORMATS[system].pattern})$`)]),
);

/** The namespace in which most dm+d codes are issued. */
export const DMD_NAMESPACE = /1000001\d{3}$/;
const DOSE = /\d ?(mg|micrograms?|ml|units?)\b/i;

/** Some systems' codes look alike, and then the names of the file and its columns may tell them apart. */
const CLUES: Readonly<Partial<Record<CodeSystem, RegExp>>> = {
  DMDCode: /dm\+?d|bnf|vpid/i,
  ICD10Code: /icd/i,
  OPCS4Code: /opcs|procedure/i,
  CTV3Code: /ctv3|read/i,
};

/** A CSV file, or what may be a folder. */
const CODELIST_OR_FOLDER = /\.(csv|CSV)$|^[^.]+$/;

export function findCodelists(study: string): string[] {
  const under = (path: string): string[] => {
    const stats = statSync(join(study, path), { throwIfNoEntry: false });
    if (!stats?.isDirectory()) return stats && path.includes(".") ? [path] : [];
    return listMatching(join(study, path), CODELIST_OR_FOLDER).flatMap((name) => under(`${path}/${name}`));
  };
  return FOLDERS.filter((folder) => existsSync(join(study, folder))).flatMap(under);
}

/** A file that cannot be read has no codes. Its fault is reported by any definition that loads it. */
export async function readCodelist(study: string, path: string, kernel?: Kernel): Promise<Codelist> {
  const codes = new Map<CodeSystem, Map<string, number>>();
  let terms: Vector | undefined;
  const termAt = (row: number | undefined): string =>
    terms && row !== undefined ? String(cellAt(terms, row) ?? "") : "";
  try {
    const table = await openTable(join(study, path), { report: () => {}, kernel });
    const header = table.fields.map(({ name }) => name);
    const termColumn = header.find((name) => TERM_COLUMN.test(name));
    const named = header.filter((name) => CODE_COLUMN.test(name) && name !== termColumn);
    const names = new Set([...(named.length > 0 ? named : header.slice(0, 1)), termColumn ?? []].flat());
    const batch = await table.readAll([...names].map((name) => ({ name })));
    const columns = [...batch.columns];
    terms = termColumn !== undefined && columns.length > 1 ? columns.pop() : undefined;
    for (const column of columns) {
      const cells = stringsFromText(renderText(column, { kind: "string" }));
      for (const system of systemsOf(cells, termAt, `${path} ${header.join(" ")}`)) {
        if (!codes.has(system)) codes.set(system, new Map());
        addCodes(codes.get(system)!, cells, FORMATS.get(system)!);
      }
    }
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
  }
  return { path, codes, termAt };
}

type Cells = readonly (string | null)[];

function addCodes(rows: Map<string, number>, cells: Cells, format: RegExp): void {
  for (let row = 0; row < cells.length; row++) {
    const code = cells[row]?.trim();
    if (code && format.test(code)) rows.set(code, row);
  }
}

function systemsOf(allCells: Cells, termAt: Codelist["termAt"], context: string): CodeSystem[] {
  const step = Math.max(1, Math.ceil(allCells.length / SAMPLED_CODES));
  const rows = Array.from({ length: Math.ceil(allCells.length / step) }, (_, at) => at * step);
  const cells = rows.map((row) => allCells[row] ?? null);
  const share = (column: Cells, pattern: RegExp): number => {
    const sample = column.filter((cell) => cell);
    return sample.filter((cell) => pattern.test(cell!.trim())).length / Math.max(1, sample.length);
  };
  const fitting = SYSTEMS.filter((system) => share(cells, FORMATS.get(system)!) > 0.7);
  const indicated = fitting.filter((system) => CLUES[system]?.test(context));
  if (indicated.length > 0) return indicated;
  if (!fitting.includes("DMDCode")) return fitting;
  if (share(cells, DMD_NAMESPACE) > 0.3 || share(rows.map(termAt), DOSE) > 0.5) return ["DMDCode"];
  // Older dm+d codes are SNOMED CT codes too, so a list that is named for drugs serves both systems.
  return /medic|drug|prescri/i.test(context) ? fitting : ["SNOMEDCTCode"];
}
