import { mersenne } from "pure-rand/generator/mersenne";
import { expect, type TestContext } from "vitest";
import { match } from "../../actions/matching/index.ts";
import { need, succeeds } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";

export type Row = Record<string, string>;

export function parseCsv(text: string): Row[] {
  const [header, ...lines] = text
    .split("\n")
    .filter((line) => line !== "")
    .map((line) =>
      [...`${line},`.matchAll(/(?:"((?:[^"]|"")*)"|([^,]*)),/g)].map(
        ([, quoted, plain]) => quoted?.replaceAll('""', '"') ?? plain!,
      ),
    );
  return lines.map((cells) => Object.fromEntries(header!.map((name, at) => [name, cells[at]!])));
}

export function toCsv(columns: string[], rows: Record<string, unknown>[]) {
  return [columns, ...rows.map((row) => columns.map((name) => row[name] ?? ""))]
    .map((cells) => `${cells}\n`)
    .join("");
}

export const CASES = `patient_id,sex,age,index_date
1,F,40,2021-03-31
2,M,60,2021-01-15
`;

export const CONTROLS = `patient_id,sex,age
11,F,44
12,F,41
13,M,58
14,M,66
15,F,60
`;

export const CONFIG = {
  matches_per_case: 2,
  match_variables: { sex: "category", age: 5 },
  index_date_variable: "index_date",
  generate_match_index_date: "no_offset",
  output_format: "csv",
};

/** Calls the library on two CSV files, with CONFIG and any changes to it. */
export async function matchText(
  cases: string | Uint8Array,
  controls: string | Uint8Array,
  changes: object = {},
  rig = new Rig(),
) {
  rig.write({ "cases.csv": cases, "controls.csv": controls });
  const config = { ...CONFIG, output_path: rig.path("output"), ...changes } as never;
  const result = await match({ cases: rig.path("cases.csv"), controls: rig.path("controls.csv"), config });
  const text = (name: string) => rig.read(`output/matched_${name}.csv`);
  const rows = (name: string) => parseCsv(text(name));
  const pairs = () => rows("matches").map((row) => `${row.set_id}:${row.patient_id}`);
  return { ...result, rig, text, rows, pairs };
}

/** Numbers from 0 up to 1, the same on every machine. */
export function seededRandom(seed: number) {
  const generator = mersenne(seed);
  return () => (generator.next() >>> 0) / 2 ** 32;
}

export function needR(context: TestContext, ...packages: string[]) {
  const check = packages.map((name) => `stopifnot(nzchar(system.file(package = "${name}")))`).join(";");
  need(context, succeeds("Rscript", "-e", check || "0"), ["R", ...packages].join(", "));
}

/** Runs R in the rig's folder, and gives the numbers that it prints with `show`. */
export async function runR(rig: Rig, script: string) {
  rig.write({ "script.R": `show <- function(...) cat(sprintf("%.15g", c(...)), "")\n${script}` });
  const { exitCode, stdout, stderr } = await rig.spawn("Rscript", ["script.R"]);
  expect(exitCode, String(stderr)).toBe(0);
  return String(stdout).split(/\s+/).filter(Boolean).map(Number);
}
