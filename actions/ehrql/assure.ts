// Runs a dataset on a study's own test patients, and compares the result with what they expect.
import { UserError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";
import { tableFields } from "../query/fields.ts";
import { allNodes } from "../query/graph.ts";
import type { Scalar } from "../query/model.ts";
import { fromRows } from "../query/rows.ts";
import { type Primitive, primitiveOf } from "../query/rules.ts";
import type { ColumnSchema, TableSchema } from "../query/tables/schemas.ts";
import { actionSettings, showValue } from "../runtime/settings.ts";
import { cellAt } from "../tables/columns/vectors.ts";
import type { TableStream } from "../tables/types.ts";
import { calendarDate, formatIsoDate, parseIsoDate } from "../tables/values/dates.ts";
import { runChecks } from "./checks/run-checks.ts";
import type { DatasetDefinition } from "./definition.ts";
import type { TestPatient, TestValue } from "./recording.ts";
import { storedTables, withGivenTables } from "./sources.ts";
import { STATUS } from "./statuses.ts";

type Row = ReadonlyMap<string, TestValue>;

/** Returns a line that says so if all is well. */
export async function assure(definition: DatasetDefinition): Promise<string> {
  const { testPatients: patients, file } = definition;
  const numbered = patients.every(({ id }) => typeof id === "number");
  const ids = patients.map(({ id }, index) => (numbered ? Number(id) : index));
  const tables = storedTables(definition);
  runChecks(definition);
  const results = await withGivenTables(definition, async (database) => {
    for (const table of tables) {
      const columns = Object.entries(table.columns);
      const rows = patients.flatMap((patient, index) =>
        (patient.tables[table.name] ?? []).map((row) => [
          ids[index]!,
          ...columns.map(([name, { type }]) => asCell(row[name] ?? null, primitiveOf(type)) ?? null),
        ]),
      );
      await database.load(table, fromRows(tableFields(table), rows));
    }
    return rowsByPatient((await database.runDataset(definition.dataset)).patients);
  });

  const whole = allNodes(definition.series).flatMap((node) => (node.kind === "table" ? [node.schema] : []));
  const problems = patients.flatMap((patient, index) =>
    [
      ...tables.flatMap((read) =>
        inputProblems(
          patient,
          read,
          whole.filter(({ name }) => name === read.name),
        ),
      ),
      ...resultProblems(patient, results.get(ids[index]!)),
    ].map((problem) => `  patient ${patient.id}: ${problem}`),
  );
  if (problems.length > 0)
    throw new UserError(`the tests in ${file} fail:\n${problems.join("\n")}`, STATUS.assurance);
  return `All OK: the test data in ${file} is valid, and gives the expected results (patients: ${patients.length}).\n`;
}

/** Undefined if the value cannot be of that type. */
function asCell(value: TestValue, type: Primitive): Scalar | null | undefined {
  if (value === null) return null;
  if (type === "date") {
    const days = typeof value === "string" ? parseIsoDate(value) : isDate(value) ? value.date : Number.NaN;
    return Number.isNaN(days) ? undefined : days;
  }
  const plain = comparable(value);
  if (isDate(value)) return undefined;
  if (type === "str") return String(plain);
  const fits = type === "float" || (type === "int" ? Number.isInteger(plain) : plain === 0 || plain === 1);
  return typeof plain === "number" && fits ? plain : undefined;
}

function isDate(value: TestValue): value is { date: number } {
  return typeof value === "object" && value !== null && "date" in value;
}

/** Equal where Python's == finds them so: True is 1 and 1.0, but a date is not its text. */
function comparable(value: TestValue): string | number | bigint | null {
  if (value === null || typeof value === "string") return value;
  if (typeof value !== "object") return Number(value);
  return isDate(value) ? BigInt(value.date) : Number(value.float);
}

function spelled(value: TestValue): string {
  if (value === null) return "None";
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value !== "object") return JSON.stringify(value);
  return isDate(value) ? `the date ${formatIsoDate(value.date)}` : value.float;
}

async function rowsByPatient({ fields, batches }: TableStream): Promise<Map<number, Row>> {
  const rows = new Map<number, Row>();
  for await (const { length, columns } of batches) {
    for (let row = 0; row < length; row++) {
      const cells = fields.map(({ name, type }, index): [string, TestValue] => {
        const cell = cellAt(columns[index]!, row);
        if (cell === null || typeof cell === "string") return [name, cell];
        return [
          name,
          type.kind === "date" ? { date: Number(cell) } : type.kind === "bool" ? cell === 1 : Number(cell),
        ];
      });
      rows.set(Number(cells[0]![1]), new Map(cells));
    }
  }
  return rows;
}

function inputProblems(patient: TestPatient, read: TableSchema, schemas: readonly TableSchema[]): string[] {
  const rows = patient.tables[read.name];
  if (rows === undefined)
    return [`the table ${read.name} is missing. For no rows, write "${read.name}": [].`];
  const columns = new Map(schemas.flatMap((schema) => Object.entries(schema.columns)));
  const problems = read.level === "patient" && rows.length > 1 ? [`${read.name} can have only one row.`] : [];
  for (const [name, value] of rows.flatMap((row) => Object.entries(row))) {
    const column = columns.get(name);
    const broken = column && brokenRule(value, column, name in read.columns);
    if (!column) problems.push(`${read.name} has no column "${name}".${didYouMean(name, columns.keys())}`);
    else if (broken) problems.push(`${read.name}.${name} is ${spelled(value)}, but must be ${broken}.`);
  }
  return problems;
}

/** As in ehrQL, the type of a column that is never read does not matter. */
function brokenRule(value: TestValue, column: ColumnSchema, isRead: boolean): string | undefined {
  const { type, notNull, categories, range, regex, firstOfMonth } = column;
  const cell = asCell(value, primitiveOf(type));
  if (cell === undefined) return isRead ? `of type ${type}` : undefined;
  if (cell === null) return notNull ? "given a value" : undefined;
  if (categories && !categories.some((category) => category === cell))
    return `one of: ${categories.join(", ")}`;
  if (range && (Number(cell) < range.minimum || Number(cell) > range.maximum))
    return `from ${range.minimum} to ${range.maximum}`;
  if (regex && !new RegExp(`^(?:${regex})`).test(String(cell))) return `of the form ${regex}`;
  return firstOfMonth && calendarDate(Number(cell)).day !== 1 ? "the first of a month" : undefined;
}

function resultProblems({ inPopulation, expected }: TestPatient, actual: Row | undefined): string[] {
  if (!inPopulation) return actual ? ["is in the population, but was not expected to be."] : [];
  if (!actual) return ["is not in the population, but was expected to be."];
  if (!expected)
    return ['has no expected result. Add "expected_columns": {...}, or "expected_in_population": False.'];
  return Object.entries(expected).flatMap(([name, value]) => {
    const found = actual.get(name);
    if (found === undefined)
      return [`the dataset has no column "${name}".${didYouMean(name, actual.keys())}`];
    // A result can come from a table_from_file, and so from a real patient.
    const shown = actionSettings().realData ? showValue(found) : spelled(found);
    return comparable(found) === comparable(value)
      ? []
      : [`${name} is ${shown}, but ${spelled(value)} was expected.`];
  });
}
