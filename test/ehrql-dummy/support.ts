import { expect } from "vitest";
import { Rig } from "../support/rig.ts";

export type Row = Record<string, string>;

/** Two lines, so that a body's first line is line 3. */
const IMPORTS = `from ehrql import *; from ehrql.tables.tpp import *; from datetime import date
dataset = create_dataset(); events = clinical_events; coded = lambda *codes: events.where(events.snomedct_code.is_in(codes))
`;

export function definition(body: string) {
  return IMPORTS + body.replace(/^\n/, "");
}

/** Good enough for files whose only quoted cells are last in their rows. */
export function parseCsv(text: string): Row[] {
  const [header = [], ...lines] = text
    .split("\r\n")
    .slice(0, -1)
    .map((line) => line.split(","));
  const cell = (cells: string[], at: number) =>
    at === header.length - 1 ? cells.slice(at).join() : cells[at]!;
  return lines.map((cells) => Object.fromEntries(header.map((name, at) => [name, cell(cells, at)])));
}

export async function generate(
  body: string,
  { rig = new Rig(), command = "generate-dataset", env = {} } = {},
) {
  rig.write({ "definition.py": definition(body) });
  const result = await rig.action("ehrql", [command, "definition.py", "--output", "out.csv"], { env });
  expect(result.exitCode, String(result.all)).toBe(0);
  const text = rig.read("out.csv");
  // That patients were built is a note, and no fault.
  const lines = String(result.stderr).split("\n");
  const isNote = (line: string) => line.includes("were built towards the definition");
  const warnings = lines.filter((line) => !isNote(line)).join("\n");
  return { rows: parseCsv(text), text, warnings, wereBuilt: lines.some(isNote) };
}

export function values(rows: readonly Row[], column: string) {
  return new Set(rows.map((row) => row[column]!));
}

export function share(rows: readonly Row[], holds: (row: Row) => unknown) {
  return rows.filter(holds).length / rows.length;
}
