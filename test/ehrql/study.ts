import { ACTION_ENV } from "../../common/action-environment.ts";
import type { Finding } from "../../common/findings.ts";
import { Rig } from "../support/rig.ts";

export const IMPORTS = `from datetime import date
from ehrql import *
from ehrql.tables.tpp import *
`;

/** A dataset of everyone in `patients`. Its body starts on line 6. */
export const datasetOf = (body: string) =>
  `${IMPORTS}dataset = create_dataset()\ndataset.define_population(patients.exists_for_patient())\n${body}\n`;

/** CSV from lines whose cells are parted by spaces, with - for null. */
export function csv(text: string) {
  const rows = text.trim().split("\n");
  const cells = (row: string) =>
    row
      .trim()
      .split(/ +/)
      .map((cell) => (cell === "-" ? "" : cell));
  return rows.map((row) => `${cells(row).join(",")}\r\n`).join("");
}

/** For tests of results, whose tiny tables and odd queries rightly raise findings. */
export const withoutWarnings = (stderr: string) => stderr.replace(/^warning: .*\n/gm, "");

const TABLES = {
  "tables/patients.csv": csv(`
    patient_id date_of_birth sex    date_of_death
    2          1980-06-01    male   2020-02-01
    1          1950-01-01    female -
    3          2010-03-01    female -`),
  "tables/clinical_events.csv": csv(`
    patient_id date       snomedct_code numeric_value
    1          2020-02-10 111111        1.5
    1          2020-01-05 222222        -
    2          2020-01-20 111111        7
    9          2020-01-20 111111        7`),
};

/** A folder with `definition.py`, and with dummy tables in tables/. */
export class Study extends Rig {
  constructor(definition: string, files: Record<string, string | Uint8Array> = {}) {
    super({ "definition.py": definition, ...TABLES, ...files });
  }

  async ehrql(args: string[], env: Record<string, string> = {}) {
    const { exitCode, stdout, stderr } = await this.action("ehrql", args, { env, stripFinalNewline: false });
    return { exitCode, stdout: String(stdout), stderr: String(stderr) };
  }

  /** As `ehrql`, with the findings that the action leaves for the runner. */
  async withFindings(args: string[], env: Record<string, string> = {}) {
    const result = await this.ehrql(args, {
      ...env,
      TMPDIR: this.dir,
      [ACTION_ENV.findings]: "findings.json",
    });
    const findings: Finding[] = this.exists("findings.json") ? JSON.parse(this.read("findings.json")) : [];
    return { ...result, findings };
  }

  dataset(...args: string[]) {
    return this.ehrql(["generate-dataset", "definition.py", "--dummy-tables", "tables", ...args]);
  }

  measures(...args: string[]) {
    return this.ehrql(["generate-measures", "definition.py", "--dummy-tables", "tables", ...args]);
  }
}
