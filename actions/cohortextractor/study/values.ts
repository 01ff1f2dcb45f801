// Reads recorded Python values.
import { Mistake } from "./mistake.ts";
import type { Value } from "./recording.ts";

type Compound = Extract<Value, object>;

export function isKind<Kind extends Compound["kind"]>(
  value: Value | undefined,
  kind: Kind,
): value is Compound & { kind: Kind } {
  return typeof value === "object" && value?.kind === kind;
}

/** Python's idea of true. */
export function isTruthy(value: Value | undefined): boolean {
  if (isKind(value, "list")) return value.items.length > 0;
  if (isKind(value, "dict")) return value.entries.length > 0;
  if (isKind(value, "float")) return numberOf(value) !== 0;
  return Boolean(value);
}

export function numberOf(value: Value | undefined): number | undefined {
  if (typeof value === "number" || typeof value === "boolean") return Number(value);
  if (isKind(value, "float") || isKind(value, "bigint")) return Number(value.text.replace("inf", "Infinity"));
  return undefined;
}

/** As Python's str() gives it, for a string, a number or a bool. */
export function textOf(value: Value | undefined): string | undefined {
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value === "string" || typeof value === "number") return String(value);
  return isKind(value, "float") || isKind(value, "bigint") ? value.text : undefined;
}

/** For a message. */
export function describe(value: Value | undefined): string {
  if (value === null || value === undefined) return "None";
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object" || "text" in value) return textOf(value)!;
  if (value.kind === "call") return `patients.${value.function}(...)`;
  return value.kind === "other" ? `a Python ${value.type}` : `a ${value.kind}`;
}

export function requireText(value: Value | undefined, what: string): string {
  if (typeof value === "string") return value;
  throw new Mistake(`${what} must be text in quotes, but is ${describe(value)}.`);
}

export function requireNumber(value: Value | undefined, what: string): number {
  const number = numberOf(value);
  if (number !== undefined && Number.isFinite(number)) return number;
  throw new Mistake(`${what} must be a number, but is ${value === undefined ? "missing" : describe(value)}.`);
}

export function requireEntries(value: Value | undefined, what: string): readonly (readonly [Value, Value])[] {
  if (isKind(value, "dict")) return value.entries;
  throw new Mistake(`${what} must be a dict, but is ${value === undefined ? "missing" : describe(value)}.`);
}

/** Undefined also if `dict` is not one. */
export function lookUp(dict: Value | undefined, key: string): Value | undefined {
  return isKind(dict, "dict") ? dict.entries.find(([name]) => name === key)?.[1] : undefined;
}
