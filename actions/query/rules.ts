// The type rules: which values an operation takes and gives, and which rows may be combined.
import { UserError } from "../../common/errors.ts";
import type { Aggregator, Frame, Operator, Scalar, Series, ValueType } from "./model.ts";
import stated from "./signatures.json" with { type: "json" };
import { CODE_FORMATS } from "./tables/schemas.ts";

/** A query that breaks a rule. Whoever knows where the query came from adds the place. */
export class QueryError extends UserError {}

interface Signature {
  /** "T" is one type throughout, from the set `T`. A final "..." repeats the argument before it. */
  readonly takes: readonly string[];
  readonly gives: string;
  readonly T?: string;
}

const SIGNATURES: Readonly<Record<Operator | Aggregator, Signature>> = {
  ...stated.signatures,
  ...stated.textSignatures,
};
const TYPE_SETS: Readonly<Record<string, readonly string[]>> = stated.typeSets;

/** How a value is stored: codes are text. */
export type Primitive = "bool" | "int" | "float" | "str" | "date";

export function primitiveOf(type: ValueType): Primitive {
  return type in CODE_FORMATS ? "str" : (type as Primitive);
}

export function isSingleCode(type: ValueType): boolean {
  return family(type) === "code";
}

/** A string of several codes is also plain text. A single code is not. */
function family(type: ValueType): string {
  if (!(type in CODE_FORMATS)) return type;
  return CODE_FORMATS[type as keyof typeof CODE_FORMATS].holds ? "str" : "code";
}

function mismatch(what: string, wanted: string, given: ValueType): QueryError {
  return new QueryError(`${what} needs ${wanted}, but was given ${given}.`);
}

export function requireType(what: string, given: ValueType, wanted: ValueType): void {
  if (given !== wanted && family(given) !== wanted) throw mismatch(what, wanted, given);
}

export function resultType(name: Operator | Aggregator, args: readonly Series[]): ValueType {
  const { takes, gives, T } = SIGNATURES[name];
  const repeats = takes.at(-1) === "...";
  if (repeats ? args.length === 0 : args.length !== takes.length) {
    throw new QueryError(`${name} cannot take ${args.length} arguments.`);
  }
  const first = args[0]!.type;
  const allowed = T === undefined ? undefined : TYPE_SETS[T]!;
  if (allowed && !allowed.includes(family(first))) throw mismatch(name, allowed.join(" or "), first);
  const resolve = (type: string) => (type === "T" ? first : (type as ValueType));
  for (const [index, arg] of args.entries()) {
    requireType(name, arg.type, resolve(takes[repeats ? 0 : index]!));
  }
  return resolve(gives);
}

/** Days from 1970-01-01 to 0001-01-01 and to 9999-12-31. */
export const [FIRST_DAY, LAST_DAY] = [-719162, 2932896];

const HOLDS: Readonly<Record<Primitive, (value: Scalar) => boolean>> = {
  bool: (value) => typeof value === "boolean",
  int: Number.isSafeInteger,
  float: (value) => typeof value === "number",
  str: (value) => typeof value === "string",
  date: (value) => Number.isInteger(value) && Number(value) >= FIRST_DAY && Number(value) <= LAST_DAY,
};

export function requireValues(type: ValueType, values: readonly (Scalar | null)[]): void {
  const holds = HOLDS[primitiveOf(type)];
  for (const value of values) {
    if (value !== null && !holds(value))
      throw new QueryError(`${JSON.stringify(value)} is not a valid ${type}.`);
  }
}

/** Null for a frame with one row per patient. Sorting leaves a domain as it is. */
export function domainOf(frame: Frame): Frame | null {
  let step = frame;
  while (step.kind === "sort") step = step.source;
  return step.kind === "pick" || step.schema.level === "patient" ? null : step;
}

/** Patient series combine with anything, and event series only with those of the very same rows. */
export function commonDomain(all: Iterable<Series>): Frame | null {
  let common: Frame | null = null;
  for (const { domain } of all) {
    if (common && domain && common.id !== domain.id) {
      throw new QueryError(
        "series that have several values per patient, from different rows, cannot be combined.",
      );
    }
    common ??= domain;
  }
  return common;
}

/** A frame may be filtered or sorted by a series of its own rows, or of the rows that it was filtered from. */
export function requireRowsOf(frame: Frame, series: Series): void {
  if (domainOf(frame) === null) throw new QueryError("only a frame of events can be filtered or sorted.");
  if (series.domain === null) return;
  for (let step = frame; step.id !== series.domain.id; step = step.source) {
    if (step.kind === "table") {
      throw new QueryError("a frame cannot be filtered or sorted by a series from other rows.");
    }
  }
}

export function requireEvents(what: string, series: Series): void {
  if (series.domain === null) throw new QueryError(`${what} needs a series with several values per patient.`);
}
