// `--dummy-data-file`: the user's own rows, checked against the definition and then copied.
import { createReadStream, existsSync } from "node:fs";
import { UserError } from "../../common/errors.ts";
import type { Finding } from "../../common/findings.ts";
import { didYouMean } from "../../common/nearest.ts";
import { reportFinding } from "../runtime/findings.ts";
import { showValue } from "../runtime/settings.ts";
import { columnOf } from "../tables/columns/vectors.ts";
import { writeAtomically } from "../tables/files/bytes.ts";
import { requireFormat } from "../tables/formats.ts";
import { openTable, type TableFile } from "../tables/read.ts";
import type { ColumnRequest, FileBatch, VectorOf } from "../tables/types.ts";
import { formatIsoDate, truncateDate } from "../tables/values/dates.ts";
import { writeTable } from "../tables/write.ts";
import { columnType, PATIENT_ID } from "./columns.ts";
import { MISSING } from "./patient-files.ts";
import { findingAt } from "./study/findings.ts";
import { listOf } from "./study/mistake.ts";
import type { Study, ValueType, Variable } from "./study/model.ts";

const STORED_TYPES: Readonly<Record<ValueType, readonly string[]>> = {
  bool: ["bool", "int", "float"],
  int: ["int", "bool"],
  // pandas reads ints with gaps as floats.
  float: ["float", "int"],
  str: ["string"],
  date: ["timestamp"],
};

/** Checks the file, and returns a function that writes it to a path. */
export async function prepareDummyFile(
  study: Study,
  path: string,
  outputFormat: string,
): Promise<(output: string) => Promise<void>> {
  if (!existsSync(path)) {
    throw new UserError(
      `there is no dummy data file ${path}. If an action writes it, add that action to needs.`,
    );
  }
  const { name: format } = requireFormat(path);
  if (format !== outputFormat) {
    throw new UserError(
      `${path} must have the format of the output, ${outputFormat}. Convert it, or change --output-format.`,
    );
  }
  let oddlySaved = false;
  const noteOddity = (finding: Finding): void => {
    oddlySaved = true;
    reportFinding(finding);
  };
  const file = await openTable(path, { report: noteOddity });
  const variables = [...study.variables.values()].filter(({ hidden }) => !hidden);
  checkColumns(file, [PATIENT_ID.name, ...variables.map(({ name }) => name)]);
  if (file.fields.some(({ name }) => name === "")) {
    noteOddity({
      kind: "server",
      code: "unnamed-column",
      place: { file: path },
      message:
        "The file has a column with no name. It is left out here, but OpenSAFELY's own tool refuses it.",
      remedy: "Remove it. In R, write the file with row.names = FALSE.",
    });
  }
  if (!format.startsWith("csv")) checkStoredTypes(file, variables);
  checkDateFormats(variables);

  const requests: ColumnRequest[] = [
    ...variables.map(requestFor),
    { ...PATIENT_ID, nullable: false, big: true },
  ];
  const ids = new RepeatedIds(path);
  for await (const batch of file.read(requests)) {
    for (const [index, variable] of variables.entries()) checkPrecision(path, variable, batch, index);
    ids.see(batch, variables.length);
  }
  if (!oddlySaved) return (output) => writeAtomically(output, createReadStream(path));

  // Later actions expect an extract as OpenSAFELY writes it, not as a spreadsheet saved it.
  const position = ({ name }: ColumnRequest): number => file.fields.indexOf(file.find(name)!);
  const ordered = requests.toSorted((a, b) => position(a) - position(b));
  const fields = ordered.map(({ name, type }) => ({ name, type: type! }));
  return (output) => writeTable(output, { fields, batches: file.read(ordered) });
}

function requestFor(variable: Variable): ColumnRequest {
  const type = columnType(variable);
  if (type.kind === "category") return { name: variable.name, type: { kind: "string" } };
  // OpenSAFELY's tool lets 0 stand for no date.
  if (type.kind === "date") return { name: variable.name, type, missing: [...MISSING, "0"] };
  return { name: variable.name, type, missing: MISSING, big: true };
}

function checkColumns(file: TableFile, expected: readonly string[]): void {
  const matched = new Set(expected.map((name) => file.find(name)));
  const missing = expected.filter((name) => !file.find(name));
  const extra = file.fields
    .filter((field) => !matched.has(field) && field.name !== "")
    .map(({ name }) => name);
  const problems = [
    missing.length > 0 ? `lacks ${listOf(missing)}` : "",
    extra.length > 0 ? `also has ${listOf(extra.map((name) => JSON.stringify(name)))}` : "",
  ].filter(Boolean);
  if (problems.length === 0) return;
  throw new UserError(
    `${file.path} must have exactly the definition's columns and patient_id, but ${problems.join(", and ")}.` +
      (extra[0] === undefined ? "" : didYouMean(extra[0], missing)),
  );
}

/** We convert a column that is stored as another type, but OpenSAFELY's tool does not. */
function checkStoredTypes(file: TableFile, variables: readonly Variable[]): void {
  const misfits = variables.flatMap(({ name, type }) => {
    const stored = file.find(name)!.type;
    const { kind } = stored.kind === "category" ? (stored.of ?? { kind: "string" }) : stored;
    // pandas reads Stata's dates as timestamps.
    const seenAs = kind === "date" && file.format.name !== "feather" ? "timestamp" : kind;
    const needed = STORED_TYPES[type];
    return needed.includes(seenAs) ? [] : [`${name} (${kind}, not ${needed[0]})`];
  });
  if (misfits.length === 0) return;
  reportFinding({
    kind: "server",
    code: "file-column-type",
    place: { file: file.path },
    message: `The file stores these columns as types that OpenSAFELY's own tool refuses: ${listOf(misfits)}.`,
    remedy: "Convert them before you write the file.",
  });
}

/** OpenSAFELY's tool can check a column of dates only if the variable itself states their format. */
function checkDateFormats(variables: readonly Variable[]): void {
  const unstated = variables.filter(({ type, statesDateFormat }) => type === "date" && !statesDateFormat);
  if (!unstated[0]) return;
  reportFinding(
    findingAt(
      { location: unstated[0].location },
      {
        kind: "server",
        code: "dummy-file-date-format",
        message: `OpenSAFELY's own tool fails on a dummy data file with these dates, which have no date_format: ${listOf(unstated.map(({ name }) => name))}.`,
        remedy:
          "Give each a date_format. A minimum_of or maximum_of takes none, so work that out in a script.",
      },
    ),
  );
}

/** Reports the first patient who has two rows. */
class RepeatedIds {
  /** Undefined once one has been reported. */
  #seen: Set<string> | undefined = new Set();

  constructor(private readonly path: string) {}

  see(batch: FileBatch, column: number): void {
    const ids = batch.columns[column] as VectorOf<"numbers" | "bigints">;
    for (let row = 0; this.#seen && row < batch.length; row++) {
      const id = String(ids.values[row]);
      if (this.#seen.size < this.#seen.add(id).size) continue;
      this.#seen = undefined;
      reportFinding({
        kind: "doubt",
        code: "repeated-patient-id",
        place: { file: this.path },
        message: `Row ${batch.rowNumber(row)} repeats the patient_id ${showValue(id)}, but a real extract has one row for each patient.`,
        remedy: "Give each row an id of its own.",
      });
    }
  }
}

function checkPrecision(
  path: string,
  { name, type, precision }: Variable,
  batch: FileBatch,
  index: number,
): void {
  if (type !== "date" || precision === "day") return;
  const { values } = columnOf(batch, index, "numbers");
  const row = values.findIndex((date) => truncateDate(date, precision) < date);
  if (row < 0) return;
  throw new UserError(
    `${path}, row ${batch.rowNumber(row)}, column "${name}": ${showValue(formatIsoDate(values[row]!))} is finer ` +
      `than the variable's date_format, which holds only the ${precision}. Change one of them.`,
  );
}
