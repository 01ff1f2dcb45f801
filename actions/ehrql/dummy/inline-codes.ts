// Codes that a definition spells out, and that are in no codelist.
// A query that counts every event must see those of the other definitions too. Running them all would be slow, so
// their text is searched for quoted codes instead.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ACTION_ENV, type StudyDefinitions } from "../../../common/action-environment.ts";
import { keyOfText } from "../../runtime/random.ts";
import type { Catalogue } from "./model/catalogue.ts";
import { DMD_NAMESPACE, FORMATS } from "./model/codelists.ts";
import { type CodeSystem, SYSTEMS, storedCode } from "./model/tables.ts";

/** Each inline code has events of its own, so a list of many more would be true of nearly everyone. */
const MOST_ACTIVE = 10;

/** Those codes of a list that are given events. Any two lists choose alike among the codes that they share. */
export function activeCodes(
  catalogue: Catalogue,
  system: CodeSystem,
  codes: readonly string[],
): { active: string[]; isPartial: boolean } {
  const unlisted = codes.filter((code) => code.length > 2 && !catalogue.isListed(system, code));
  if (unlisted.length <= MOST_ACTIVE) return { active: unlisted, isPartial: false };
  const ranked = [...new Set(unlisted.map((code) => storedCode(system, code)))]
    .map((code) => ({ code, rank: keyOfText(code) }))
    .sort((a, b) => a.rank - b.rank);
  return { active: ranked.slice(0, MOST_ACTIVE).map(({ code }) => code), isPartial: true };
}

/** What the runner says of the study's other definitions. Under `exec` it says nothing. */
export function definitionsFromRunner(): StudyDefinitions | undefined {
  const text = process.env[ACTION_ENV.definitions];
  return text ? JSON.parse(text) : undefined;
}

export function readSource(folder: string, file: string): string {
  try {
    return readFileSync(join(folder, file), "utf8");
  } catch {
    // Most imports are not of the study's own files.
    return "";
  }
}

const SKIPPED_FOLDERS = /^(\..*|node_modules|venv|renv|site-packages|__pycache__|metadata|output|logs)$/;
const SEARCHED_DEPTH = 3;

function pythonFiles(folder: string, inside = "", depth = 0): string[] {
  try {
    return readdirSync(join(folder, inside), { withFileTypes: true }).flatMap((entry) => {
      const path = inside + entry.name;
      if (!entry.isDirectory()) return path.endsWith(".py") ? [path] : [];
      return depth < SEARCHED_DEPTH && !SKIPPED_FOLDERS.test(entry.name)
        ? pythonFiles(folder, `${path}/`, depth + 1)
        : [];
    });
  } catch {
    // A folder that cannot be listed holds none of the user's definitions.
    return [];
  }
}

/** Those of project.yaml, or under `exec`, the Python files that import ehrQL. */
export function definitionFiles(folder: string): readonly string[] {
  const importsEhrql = (file: string): boolean => /\b(from|import) +ehrql\b/.test(readSource(folder, file));
  return definitionsFromRunner()?.files ?? pythonFiles(folder).filter(importsEhrql).sort();
}

const IMPORT = /^[ \t]*(?:from +([\w.]+) +)?import +\(?\s*([\w., ]*)/gm;

/** The text of each definition, and of each of the study's modules that one imports. */
export function definitionTexts(folder: string): string[] {
  const texts = new Map<string, string>();
  const visit = (file: string, home: string): void => {
    if (texts.has(file)) return;
    const text = readSource(folder, file);
    texts.set(file, text);
    for (const [, from, list = ""] of text.matchAll(IMPORT)) {
      if (from?.startsWith("ehrql")) continue;
      const names = list.split(",").map((name) => name.trim().split(" ")[0]!);
      for (const module of from ? [from, ...names.map((name) => `${from}.${name}`)] : names) {
        for (const base of new Set([home, dirname(file), ".", "analysis"]))
          visit(join(base, `${module.replaceAll(".", "/")}.py`), home);
      }
    }
  };
  for (const file of definitionFiles(folder)) visit(join(file), dirname(file));
  return [...texts.values()];
}

/** One or more quoted words, with nothing between them but commas and comments. */
const QUOTED_LIST = /(?:["'][A-Za-z0-9.]{3,18}["'][\s,]*(?:#.*\s*)*)+/g;
const QUOTED = /#.*|["']([A-Za-z0-9.]+)["']/g;

/** The text cannot say which column a code is for, so it counts for every system that it could belong to. */
export function writtenCodeLists(texts: readonly string[]): { system: CodeSystem; codes: string[] }[] {
  const mentions = (word: string): boolean => texts.some((text) => text.includes(word));
  const [hasDrugs, hasReadCodes, hasProcedures] = ["dmd_code", "ctv3_code", "procedure"].map(mentions);
  const couldBe: Record<CodeSystem, (code: string) => boolean | undefined> = {
    SNOMEDCTCode: (code) => !DMD_NAMESPACE.test(code),
    DMDCode: () => hasDrugs,
    CTV3Code: (code) => hasReadCodes && /[\d.]|^[XYU]/.test(code),
    ICD10Code: () => true,
    OPCS4Code: () => hasProcedures,
  };
  return texts.flatMap((text) =>
    [...text.matchAll(QUOTED_LIST)].flatMap(([list]) => {
      const words = [...list.matchAll(QUOTED)].flatMap(([, word]) => word ?? []);
      return SYSTEMS.flatMap((system) => {
        const codes = words.filter((word) => FORMATS.get(system)!.test(word) && couldBe[system](word));
        return codes.length > 0 ? [{ system, codes }] : [];
      });
    }),
  );
}

/** The server's database ignores letter case, so a study may spell a name differently and still find it there. */
export function writtenSpelling(texts: readonly string[], name: string): string {
  const quoted = new RegExp(`(?<=["'])${name.replace(/\W/g, "\\$&")}(?=["'])`, "gi");
  const spellings = texts.flatMap((text) => (text.includes("target_disease") && text.match(quoted)) || []);
  return spellings.includes(name) ? name : (spellings.sort()[0] ?? name);
}
