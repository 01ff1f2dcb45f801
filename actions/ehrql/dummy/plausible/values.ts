// What a column other than a date holds when nothing is asked of it.
import type { Scalar } from "../../../query/model.ts";
import { CODE_FORMATS, type CodeType, type ColumnSchema } from "../../../query/tables/schemas.ts";
import { deriveSeed, Random } from "./random.ts";
import { TYPICAL_VALUES } from "./typical.ts";

export type Draw = (random: Random) => Scalar;

/** Lists of values that a study looks for in a column. Each list is drawn on equally, whatever its length. */
export type Sought = readonly (readonly Scalar[])[];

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

const STOCK = 1000;

/** Draws on a stock of values, a few of them common. That is quicker than spelling a new one each time. */
function stocked(draw: Draw): Draw {
  const stock = Array<Scalar | undefined>(STOCK).fill(undefined);
  return (random) => {
    const place = random.popular(STOCK);
    stock[place] ??= draw(new Random(deriveSeed(0, place)));
    return stock[place];
  };
}

const INVENTED_CODES: Readonly<Record<string, Draw>> = {
  SNOMEDCTCode: stocked(patternDraw("10[0-9]{4}008")),
  DMDCode: stocked(patternDraw("10[0-9]{4}11000001100")),
  CTV3Code: stocked(patternDraw("X[A-F][0-9]{2}0")),
  ICD10Code: stocked(patternDraw("[A-T][0-9]{3}")),
  OPCS4Code: stocked(patternDraw("[A-HJ-Z][0-9]{3}")),
  BNFCode: stocked(patternDraw("0[1-9]0[1-9]0[1-9]0[A-Z]0AAAAAA")),
};

function heldCodeDraw(type: string): Draw | undefined {
  return INVENTED_CODES[CODE_FORMATS[type as CodeType]?.holds ?? ""];
}

/** Text in which each fragment occurs. In a string of codes, each starts a whole code. */
export function textContaining(fragments: readonly string[], { type }: ColumnSchema, random: Random): string {
  const invent = heldCodeDraw(type);
  if (!invent) return fragments.join(" ");
  const codes = fragments.map((prefix) => prefix + String(invent(random)).slice(prefix.length));
  for (let others = random.integer(codes.length > 0 ? 0 : 1, 2); others > 0; others--) {
    codes.push(String(invent(random)));
  }
  return `||${codes.join(" ,")}`;
}

function numberDraw(type: "int" | "float", low: number, high: number): Draw {
  const scale = type === "int" ? 1 : high > 5 ? 10 : 100;
  return (random) => Math.round(random.around(low, high) * scale) / scale;
}

export function isIdentifier(name: string, { type }: ColumnSchema): boolean {
  return type === "int" && /(^|_)(id|ident)$/.test(name);
}

function ordinaryDraw(table: string, name: string, schema: ColumnSchema): Draw {
  const { type, categories, range, regex } = schema;
  const typical = TYPICAL_VALUES.get(`${table}.${name}`) ?? TYPICAL_VALUES.get(name);
  if (categories) return (random) => random.pick(categories);
  if (range) {
    const steps = Math.floor((range.maximum - range.minimum) / range.step);
    return (random) => range.minimum + range.step * random.integer(0, steps);
  }
  if (type === "bool") return (random) => random.chance(0.5);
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

/** Never gives null. `share` of the values come from what is sought, if anything is. */
export function valueDraw(
  table: string,
  name: string,
  schema: ColumnSchema,
  sought: Sought,
  share: number,
): Draw {
  const ordinary = ordinaryDraw(table, name, schema);
  if (sought.length === 0 || schema.categories || schema.range) return ordinary;
  const holdsCodes = heldCodeDraw(schema.type) !== undefined;
  return (random) => {
    if (!random.chance(share)) return ordinary(random);
    const list = random.pick(sought);
    const value = list[random.popular(list.length)]!;
    return holdsCodes ? textContaining([String(value)], schema, random) : value;
  };
}

/** How often a column is left empty. Later diagnoses and causes of death are rarer than earlier ones. */
export function nullShare(name: string, { type, notNull }: ColumnSchema): number {
  if (notNull) return 0;
  const place = /^(?:diagnosis|cause_of_death)_(\d+)$/.exec(name)?.[1];
  if (place) return 1 - 0.95 * 0.6 ** (Number(place) - 1);
  if (type === "date") return name.endsWith("end_date") ? 0.3 : 0;
  return /^(snomedct|ctv3|dmd)_code$|_id$/.test(name) ? 0 : 0.1;
}
