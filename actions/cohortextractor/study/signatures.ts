// The Python package binds arguments by the same file; patients.py explains its `parameters`.
import SIGNATURES from "../python/cohortextractor/signatures.json" with { type: "json" };
import { Mistake } from "./mistake.ts";
import type { FunctionName, ValueType } from "./model.ts";

interface Entry {
  readonly parameters: string;
  readonly defaults?: Readonly<Record<string, string | number | boolean>>;
  readonly type?: string;
  /** For each type, the values of `returning` that give it. */
  readonly returning?: Readonly<Record<string, string>>;
}

export interface Signature {
  readonly name: FunctionName;
  readonly parameters: ReadonlySet<string>;
  /** The optional parameters whose default is neither None nor False. */
  readonly defaults: Readonly<Record<string, string | number | boolean>>;
  /** The type of the result, unless the arguments decide it. */
  readonly type: ValueType | undefined;
  readonly returning: ReadonlyMap<string, ValueType>;
}

const signatures = new Map(
  Object.entries<Entry>(SIGNATURES).map(([name, entry]): [string, Signature] => [
    name,
    {
      name: name as FunctionName,
      parameters: new Set(entry.parameters.match(/\w+/g)),
      defaults: entry.defaults ?? {},
      type: entry.type as ValueType | undefined,
      returning: new Map(
        Object.entries(entry.returning ?? {}).flatMap(([type, values]) =>
          values.split(" ").map((value) => [value, type as ValueType] as const),
        ),
      ),
    },
  ]),
);

export function signatureOf(name: string): Signature {
  const signature = signatures.get(name);
  if (!signature) throw new Mistake(`patients has no function "${name}".`);
  return signature;
}
