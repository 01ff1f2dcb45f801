import { spawnSync } from "node:child_process";
import { expect } from "vitest";
import { Rig } from "../support/rig.ts";

const PREAMBLE = `from cohortextractor import *
from cohortextractor import patients
codes = codelist(["A1...", "B2..."], system="ctv3")
grouped = codelist([("A1", "1"), ("B2", "2")], system="ctv3")
DAY = {"date_format": "YYYY-MM-DD"}
AGES = {"rate": "universal", "int": {"distribution": "population_ages"}}
def ratios(shares, **more): return {"category": {"ratios": shares}, **more}
def event(**arguments): return patients.with_these_clinical_events(codes, **arguments)
def event_date(incidence=0.5, **more): return event(returning="date", **DAY, **more, return_expectations={"incidence": incidence})
`;

const DEFAULTS =
  '{"date": {"earliest": "2000-01-01", "latest": "2022-12-31"}, "rate": "uniform", "incidence": 0.5}';

/** The line of a definition on which its variables start. */
export const FIRST_LINE = PREAMBLE.split("\n").length + 1;

export interface Settings {
  population?: string;
  defaults?: string;
  indexDate?: string;
}

export function definition(variables: string, settings: Settings = {}) {
  const { population = "patients.all()", defaults = DEFAULTS, indexDate = '"2021-01-01"' } = settings;
  return `${PREAMBLE}study = StudyDefinition(
${variables.trim().replace(/,?$/, ",")}
population=${population}, default_expectations=${defaults}, index_date=${indexDate})
`;
}

/** `python3` may be a version manager's script, which takes longer to start than Python does. */
const PYTHON = spawnSync("python3", ["-c", "import sys; print(sys.executable)"], {
  encoding: "utf8",
}).stdout?.trim();

export type Row = Record<string, string>;

export class StudyRig extends Rig {
  constructor(variables: string, settings: Settings = {}) {
    super({ "analysis/study_definition.py": definition(variables, settings), "codelists/codelists.txt": "" });
  }

  generate(args: string[], env: Record<string, string> = {}) {
    return this.action("cohortextractor", ["generate_cohort", ...args], {
      env: { OPENSAFELY_TS_PYTHON: PYTHON, ...env },
    });
  }

  /** Generates dummy data, which must succeed. */
  async dummy(patients: number, args: string[] = [], env: Record<string, string> = {}) {
    const result = await this.generate([`--expectations-population=${patients}`, ...args], env);
    expect(result.exitCode, result.stderr).toBe(0);
    return result;
  }

  /** For files without quoted cells. */
  rows(file = "output/input.csv"): Row[] {
    const [header, ...lines] = this.read(file)
      .trimEnd()
      .split("\n")
      .map((line) => line.split(","));
    return lines.map((cells) => Object.fromEntries(header.map((name, index) => [name, cells[index]])));
  }
}

export const CONSISTENT = { OPENSAFELY_TS_DUMMY_DATA: "consistent" };

export async function dummyRows(patients: number, variables: string, settings: Settings = {}, env = {}) {
  const rig = new StudyRig(variables, settings);
  await rig.dummy(patients, [], env);
  return rig.rows();
}

export const present = (rows: Row[], name: string) =>
  rows.map((row) => row[name]).filter((cell) => cell !== "");
export const share = (rows: Row[], test: (row: Row) => unknown) => rows.filter(test).length / rows.length;
export const mean = (numbers: number[]) => numbers.reduce((sum, each) => sum + each, 0) / numbers.length;

export function extremes(cells: string[]) {
  const sorted = cells.toSorted();
  return [sorted[0], sorted.at(-1)];
}
