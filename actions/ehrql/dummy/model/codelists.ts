// Reads the study's codelists, and works out the coding system of each.
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../../../common/errors.ts";
import { CODE_FORMATS } from "../../../query/tables/schemas.ts";
import { listMatching } from "../../../runtime/tracer.ts";
import { columnOf } from "../../../tables/columns/vectors.ts";
import { openTable } from "../../../tables/read.ts";
import { type CodeSystem, SYSTEMS } from "./tables.ts";

export interface Codelist {
  /** From the study's folder, with forward slashes. */
  readonly path: string;
  /** For each system, the term of each code, which may be "". */
  readonly terms: ReadonlyMap<CodeSystem, ReadonlyMap<string, string>>;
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
export async function readCodelist(study: string, path: string): Promise<Codelist> {
  const terms = new Map<CodeSystem, Map<string, string>>();
  try {
    const table = await openTable(join(study, path), { report: () => {} });
    const header = table.fields.map(({ name }) => name);
    const termColumn = header.find((name) => TERM_COLUMN.test(name));
    const named = header.filter((name) => CODE_COLUMN.test(name) && name !== termColumn);
    const names = new Set([...(named.length > 0 ? named : header.slice(0, 1)), termColumn ?? []].flat());
    const batch = await table.readAll([...names].map((name) => ({ name, type: { kind: "string" } })));
    const columns = [...names].map((_, index) => columnOf(batch, index, "strings").values);
    const words = termColumn !== undefined && columns.length > 1 ? columns.pop()! : [];
    for (const cells of columns) {
      for (const system of systemsOf(cells, words, `${path} ${header.join(" ")}`)) {
        const known = terms.get(system) ?? new Map<string, string>();
        const format = FORMATS.get(system)!;
        for (let row = 0; row < cells.length; row++) {
          const code = cells[row]?.trim();
          if (code && format.test(code)) known.set(code, words[row] ?? "");
        }
        terms.set(system, known);
      }
    }
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
  }
  return { path, terms };
}

type Cells = readonly (string | null)[];

function systemsOf(cells: Cells, terms: Cells, context: string): CodeSystem[] {
  const share = (column: Cells, pattern: RegExp): number => {
    const step = Math.ceil(column.length / SAMPLED_CODES);
    const sample = column.filter((cell, row) => cell && row % step === 0);
    return sample.filter((cell) => pattern.test(cell!.trim())).length / Math.max(1, sample.length);
  };
  const fitting = SYSTEMS.filter((system) => share(cells, FORMATS.get(system)!) > 0.7);
  const indicated = fitting.filter((system) => CLUES[system]?.test(context));
  if (indicated.length > 0) return indicated;
  if (!fitting.includes("DMDCode")) return fitting;
  if (share(cells, DMD_NAMESPACE) > 0.3 || share(terms, DOSE) > 0.5) return ["DMDCode"];
  // Older dm+d codes are SNOMED CT codes too, so a list that is named for drugs serves both systems.
  return /medic|drug|prescri/i.test(context) ? fitting : ["SNOMEDCTCode"];
}
