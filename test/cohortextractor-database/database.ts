// Runs study definitions on a database that is a folder of small CSV files.
import { expect } from "vitest";
import { moduleTables } from "../../actions/query/tables/schemas.ts";
import { Rig } from "../support/rig.ts";

/** By name: a header and rows, with cells between bars. The columns that it leaves out are null. */
export type Tables = Record<string, string>;

const quoted = (cell: string) => (cell.includes(",") ? `"${cell}"` : cell);

function csvOf(columns: string[], table = "patient_id") {
  const [header, ...rows] = table
    .trim()
    .split("\n")
    .map((line) => line.split("|").map((cell) => cell.trim().replaceAll("¦", "|").replaceAll("·", " ")));
  expect(columns).toEqual(expect.arrayContaining(header!));
  const lines = rows.map((row) => columns.map((column) => quoted(row[header!.indexOf(column)] ?? "")));
  return `${[columns, ...lines].map((cells) => cells.join(",")).join("\n")}\n`;
}

export function patients(count: number) {
  return `patient_id\n${Array.from({ length: count }, (_, at) => at + 1).join("\n")}`;
}

/** In a cell, ¦ stands for a bar and · for a space that is kept. */
export class Site extends Rig {
  constructor(tables: Tables) {
    super({ "study/codelists/codelists.txt": "" });
    for (const { name, columns } of moduleTables("tpp")) {
      this.write({ [`database/${name}.csv`]: csvOf(["patient_id", ...Object.keys(columns)], tables[name]) });
    }
  }

  /** `patients` is imported as `p`. */
  define(variables: Record<string, string>) {
    const lines = Object.entries({ population: "p.all()", ...variables }).map(
      ([name, call]) => `    ${name}=${call},`,
    );
    this.write({
      "study/analysis/study_definition.py": [
        "from cohortextractor import StudyDefinition, codelist, patients as p",
        'DAY = dict(date_format="YYYY-MM-DD"); FIRST = dict(find_first_match_in_period=True)',
        'study = StudyDefinition(index_date="2021-01-01",',
        ...lines,
        ")",
      ].join("\n"),
    });
  }

  run(action: string, args: string[], env: Record<string, string> = {}) {
    return this.action(action, args, {
      cwd: this.path("study"),
      env: { OPENSAFELY_TS_DATABASE: this.path("database"), ...env },
    });
  }

  generate(...args: string[]) {
    return this.run("cohortextractor", ["generate_cohort", ...args]);
  }

  async extract(variables: Record<string, string>) {
    this.define(variables);
    const { exitCode, stderr } = await this.generate();
    expect({ exitCode, stderr }).toEqual({ exitCode: 0, stderr: "" });
    return this.columns("input.csv");
  }

  /** Each column of an output, as one string in which a blank is "-". */
  columns(name: string) {
    const [header, ...rows] = this.read(`study/output/${name}`)
      .trimEnd()
      .split("\r\n")
      .map((line) => [...line.matchAll(/(?:^|,)(?:"([^"]*)"|([^,]*))/g)].map((cell) => cell[1] ?? cell[2]!));
    return Object.fromEntries(
      header!.map((column, at) => [column, rows.map((row) => row[at] || "-").join(" ")]),
    );
  }
}

/** Each case is a variable's definition, and its values for the patients in order. */
export async function expectValues(tables: Tables, cases: Record<string, [call: string, values: string]>) {
  const part = (at: 0 | 1) =>
    Object.fromEntries(Object.entries(cases).map(([name, each]) => [name, each[at]]));
  const { patient_id: _, ...columns } = await new Site(tables).extract(part(0));
  expect(columns).toEqual(part(1));
}
