// What python/record.py writes. The user's program runs in that process, so its shape is checked.
import { UserError } from "../../../common/errors.ts";

/** A Python value. A plain number is an int. */
export type Value =
  | null
  | boolean
  | number
  | string
  | { readonly kind: "float" | "bigint"; readonly text: string }
  | { readonly kind: "list"; readonly items: readonly Value[] }
  | { readonly kind: "dict"; readonly entries: readonly (readonly [Value, Value])[] }
  | { readonly kind: "codelist"; readonly position: number }
  | { readonly kind: "other"; readonly type: string }
  | Call;

export interface Call {
  readonly kind: "call";
  readonly function: string;
  readonly location: string;
  /** Why the arguments do not fit the function's signature. */
  readonly problem: string | null;
  readonly arguments: Readonly<Record<string, Value>>;
}

export interface RecordedCodelist {
  readonly system: string;
  readonly sources: readonly string[];
  readonly codes: readonly string[];
  readonly categories: readonly Value[] | null;
  readonly allText: boolean;
}

export interface RecordedStudy {
  readonly location: string;
  readonly variables: readonly (readonly [string, Value])[];
  readonly defaultExpectations: Value;
  readonly indexDate: Value;
  readonly codelists: readonly RecordedCodelist[];
}

export interface Recording {
  /** Why the program did not reach its end. */
  readonly failure: string | null;
  readonly study: RecordedStudy | null;
  /** Checked by measures/. */
  readonly measures: unknown;
  readonly faultyCalls: readonly Call[];
  /** What the recorder noticed about codelists. Each is checked as it is put into words. */
  readonly facts: readonly Readonly<Record<string, unknown>>[];
}

type Check = (json: unknown) => boolean;

const text: Check = (json) => typeof json === "string";
const flag: Check = (json) => typeof json === "boolean";
const nullable =
  (check: Check): Check =>
  (json) =>
    json === null || check(json);
const list =
  (check: Check): Check =>
  (json) =>
    Array.isArray(json) && json.every(check);
const pair =
  (first: Check, second: Check): Check =>
  (json) =>
    Array.isArray(json) && first(json[0]) && second(json[1]);
const isObject = (json: unknown): json is Record<string, unknown> =>
  typeof json === "object" && json !== null;
const shape = (fields: Record<string, Check>): Check => {
  const checks = Object.entries(fields);
  return (json) => isObject(json) && checks.every(([name, check]) => check(json[name]));
};

const value: Check = (json) => !isObject(json) || (VALUE_SHAPES.get(json.kind)?.(json) ?? false);
const call = shape({
  function: text,
  location: text,
  problem: nullable(text),
  arguments: (json) => isObject(json) && Object.values(json).every(value),
});
const VALUE_SHAPES = new Map<unknown, Check>([
  ["float", shape({ text })],
  ["bigint", shape({ text })],
  ["list", shape({ items: list(value) })],
  ["dict", shape({ entries: list(pair(value, value)) })],
  ["codelist", shape({ position: Number.isInteger })],
  ["other", shape({ type: text })],
  ["call", call],
]);

const study = shape({
  location: text,
  variables: list(pair(text, value)),
  defaultExpectations: value,
  indexDate: value,
  codelists: list(
    shape({
      system: text,
      sources: list(text),
      codes: list(text),
      categories: nullable(list(value)),
      allText: flag,
    }),
  ),
});
const recording = shape({
  failure: nullable(text),
  study: nullable(study),
  faultyCalls: list(call),
  facts: list(isObject),
});

export function checkRecording(json: unknown, file: string): Recording {
  if (recording(json)) return json as Recording;
  throw new UserError(
    `${file} has changed the inner workings of the cohortextractor package. Remove that code.`,
  );
}
