import type { Codelist, Variable } from "./model.ts";

/** Returns a function that gives two variables the same text if they ask the same question of the data. */
export function queryKeys(): (variable: Variable) => string {
  const codelists = new Map<Codelist, number>();
  const shorten = (key: string, value: unknown): unknown => {
    // A date's `text` is only how it was spelt.
    if (key === "text" || value === undefined) return undefined;
    if (key !== "codelist" && key !== "ignoredDays") return value;
    if (!codelists.has(value as Codelist)) codelists.set(value as Codelist, codelists.size);
    return codelists.get(value as Codelist);
  };
  return ({ query, precision }) => JSON.stringify([query, precision], shorten);
}
