// What a column other than a date holds when nothing is asked of it.
import type { Scalar } from "../../../query/model.ts";
import { CODE_FORMATS, type CodeType, type ColumnSchema } from "../../../query/tables/schemas.ts";
import { Random } from "../../../runtime/random.ts";
import { type CodeSystem, storedCode } from "./tables.ts";
import { TYPICAL_VALUES } from "./typical-values.ts";

export type Draw = (random: Random) => Scalar;

const PRINTABLE = Array.from({ length: 95 }, (_, at) => String.fromCharCode(32 + at));

/** Text that fits a simple pattern: letters and classes, each perhaps repeated. A group gives its first choice. */
function patternDraw(pattern: string): Draw {
  const flat = pattern.replace(/\((?:\?:)?([^|()]*)[^()]*\)[?*+]?/g, "$1").replace(/^\^|\$$|\|.*/g, "");
  const atoms = flat.matchAll(/(\[.+?\]|\\.|[^\\[()?*+{}])(?:\{(\d+)[\d,]*\})?/g);
  const places = [...atoms].flatMap(([, atom, times = "1"]) => {
    const matches = new RegExp(atom!);
    const allowed = PRINTABLE.filter((letter) => matches.test(letter));
    const usual = allowed.filter((letter) => /[A-Z0-9]/.test(letter));
    return Array<string[]>(Number(times)).fill(usual.length > 0 ? usual : allowed);
  });
  return (random) => places.reduce((text, alphabet) => text + (random.pick(alphabet) ?? ""), "");
}

const STOCK = 200;

/** Draws on a stock of values, which is quicker than spelling a new one each time. */
function stocked(draw: Draw): Draw {
  let stock: Scalar[] | undefined;
  return (random) => {
    stock ??= Array.from({ length: STOCK }, (_, place) => draw(new Random("stock").named(place)));
    return random.pick(stock);
  };
}

/** Symptoms and circumstances, which suit a patient of any sex and age. */
const VAGUE_DIAGNOSES = ["R074", "R104", "R11X", "R51X", "R55X", "R53X", "R69X", "Z038", "Z867", "Z922"];

const INVENTED_CODES: Readonly<Record<string, Draw>> = {
  SNOMEDCTCode: stocked(patternDraw("10[0-9]{4}008")),
  DMDCode: stocked(patternDraw("10[0-9]{4}001")),
  CTV3Code: stocked(patternDraw("X[A-F][0-9]{2}0")),
  ICD10Code: stocked(patternDraw("[A-T][0-9]{3}")),
  OPCS4Code: stocked(patternDraw("[A-HJ-Z][0-9]{3}")),
  BNFCode: stocked(patternDraw("0[1-9]0[1-9]0[1-9]0[A-Z]0AAAAAA")),
};

/** The codes of the events that belong to no codelist. */
export function backgroundCodes(system: CodeSystem): readonly string[] {
  if (system === "ICD10Code") return VAGUE_DIAGNOSES;
  if (system === "OPCS4Code" || system === "CTV3Code") return [];
  const random = new Random(system);
  return Array.from({ length: STOCK }, () => String(INVENTED_CODES[system]!(random)));
}

/** As hospitals' tables spell several codes in one cell. */
export function codeString(codes: readonly string[]): string {
  return `||${codes.join(" ,")}`;
}

function heldCodeDraw(type: string): Draw | undefined {
  return INVENTED_CODES[CODE_FORMATS[type as CodeType]?.holds ?? ""];
}

/** Text in which each fragment occurs. In a string of codes, each starts a whole code. */
export function textContaining(fragments: readonly string[], { type }: ColumnSchema, random: Random): string {
  const invent = heldCodeDraw(type);
  if (!invent) return fragments.join(" ");
  const system = CODE_FORMATS[type as CodeType].holds as CodeSystem;
  const whole = (prefix: string): string =>
    prefix.length < 3 ? prefix + String(invent(random)).slice(prefix.length) : storedCode(system, prefix);
  return codeString((fragments.length > 0 ? fragments : [""]).map(whole));
}

function numberDraw(type: "int" | "float", low: number, high: number): Draw {
  const scale = type === "int" ? 1 : high > 5 ? 10 : 100;
  // The mean of three uniform draws is bell-shaped.
  const place = (random: Random): number => (random.next() + random.next() + random.next()) / 3;
  return (random) => Math.round((low + place(random) * (high - low)) * scale) / scale;
}

function isIdentifier(name: string, { type }: ColumnSchema): boolean {
  return type === "int" && /(^|_)(id|ident)$/.test(name);
}

/** It never gives null. */
export function valueDraw(table: string, name: string, schema: ColumnSchema): Draw {
  const { type, categories, range, regex } = schema;
  const typical = TYPICAL_VALUES.get(`${table}.${name}`) ?? TYPICAL_VALUES.get(name);
  if (categories) return (random) => random.pick(categories);
  if (range) {
    const steps = Math.floor((range.maximum - range.minimum) / range.step);
    return (random) => range.minimum + range.step * random.integer(0, steps);
  }
  if (type === "bool") return (random) => random.chance(name === "is_positive" ? 0.15 : 0.5);
  if (isIdentifier(name, schema)) return (random) => random.integer(1, 2 ** 31 - 1);
  if (type === "int" || type === "float") {
    const { low, high } = typical && "low" in typical ? typical : { low: 0, high: 100 };
    return numberDraw(type, low, high);
  }
  if (typical && "texts" in typical) return (random) => random.pick(typical.texts);
  if (heldCodeDraw(type)) return stocked((random) => textContaining([], schema, random));
  if (regex) return patternDraw(regex);
  return INVENTED_CODES[type] ?? patternDraw(/identifier/.test(name) ? "[0-9A-F]{12}" : "[A-Z][0-9]");
}

/** How often a column is left empty. */
export function nullShare(name: string, { type, notNull }: ColumnSchema): number {
  if (notNull) return 0;
  if (/^(diagnosis|cause_of_death)_(?!01)\d+$/.test(name)) return 1;
  if (type === "date") return name.endsWith("end_date") ? 0.3 : 0;
  return /^(snomedct|ctv3|dmd)_code$|_id$|^is_/.test(name) ? 0 : 0.1;
}
