import type { DummyDataMode } from "../../../common/action-environment.ts";
import { Random } from "../../runtime/random.ts";
import { takeRows } from "../../tables/columns/vectors.ts";
import type { Batch, Field, TableStream, Vector } from "../../tables/types.ts";
import { columnType, PATIENT_ID } from "../columns.ts";
import { type FileValues, isFromFile, readPatientFile } from "../patient-files.ts";
import { dependenciesOf } from "../study/dependencies.ts";
import type { Study, Variable } from "../study/model.ts";
import { BATCH_ROWS, type Column } from "./column.ts";
import { ConsistentPlanner } from "./consistent-planner.ts";
import { DrawnColumn } from "./drawn-column.ts";
import { usesRatios } from "./expectations.ts";
import { IdColumn } from "./ids.ts";
import { type PlanInputs, Planner } from "./planner.ts";
import { conditionsOf, Population } from "./population.ts";
import type { StudyExpectations } from "./study-expectations.ts";
import { type ExtractSummary, Variety } from "./summary.ts";

export interface DummyOptions {
  readonly patients: number;
  readonly mode: DummyDataMode;
  readonly seed: number;
  /** The definition's name, which decides its ids, and with its parameters, its values. */
  readonly definition: string;
  readonly params: readonly (readonly [string, string])[];
}

/** `onEnd` is called once the last row has been made. */
export type ExtractAt = (
  indexDate: number | undefined,
  onEnd: (summary: ExtractSummary) => void,
) => TableStream;

interface Output {
  readonly field: Field;
  readonly column: Column;
  /** Absent numbers are written as 0, unless they come from a file. */
  readonly keepsBlanks: boolean;
}

/** Reads the files that the study names, and returns a function that gives the extract for an index date. */
export async function prepareDummyData(
  study: Study,
  expectations: StudyExpectations,
  options: DummyOptions,
): Promise<ExtractAt> {
  const needed = neededVariables(study, options.mode);
  const files = new Map<string, FileValues>();
  for (const variable of needed.filter(isFromFile)) files.set(variable.name, await readPatientFile(variable));
  const givenIds = files.get(sourceOfPatients(study, options.mode)?.name ?? "")?.ids;
  const totalRows = givenIds?.length ?? options.patients;

  return (indexDate, onEnd) => {
    const seed = new Random(options.seed);
    const ids = new IdColumn(givenIds, seed, options.definition);
    const random = seed.named(options.definition).named(JSON.stringify(options.params));
    const inputs: PlanInputs = { study, expectations, indexDate, totalRows, ids, files, random };
    const planner = options.mode === "consistent" ? new ConsistentPlanner(inputs) : new Planner(inputs);
    for (const { name } of needed) planner.columnFor(name);
    const population =
      planner instanceof ConsistentPlanner
        ? new Population(study.variables.get("population")!, planner.resolve, random.named("population"))
        : undefined;
    const outputs = outputsOf(study, planner, ids);
    const variety = new Variety(outputs.map(({ field }) => field.name));
    const batches = makeBatches(planner.columns, population, outputs, totalRows, variety, (rows) => {
      const sparse = outputs.filter(({ column }) => column instanceof DrawnColumn && column.fellShort);
      onEnd({
        rows,
        totalRows,
        constants: variety.constants(),
        sparse: sparse.map(({ field }) => field.name),
      });
    });
    return { fields: outputs.map(({ field }) => field), batches };
  };
}

/** In the order of their definition. */
function neededVariables({ variables }: Study, mode: DummyDataMode): Variable[] {
  if (mode === "consistent") return [...variables.values()];
  const needed = new Set<string>();
  for (const { name, hidden, query } of [...variables.values()].reverse()) {
    if (!hidden) needed.add(name);
    if (needed.has(name) && query.kind !== "categorisation")
      for (const each of dependenciesOf(query)) needed.add(each);
  }
  return [...variables.values()].filter(({ name }) => needed.has(name));
}

/** The variable whose file lists the patients, if one does. */
function sourceOfPatients({ variables }: Study, mode: DummyDataMode): Variable | undefined {
  const fromFiles = [...variables.values()].filter(isFromFile);
  const written = fromFiles.find(({ hidden }) => !hidden);
  if (written || mode === "declared") return written;
  const required = conditionsOf(variables.get("population")!).flatMap((each) =>
    each.kind === "present" ? [each.name] : [],
  );
  return fromFiles.find(({ name }) => name === "population" || required.includes(name));
}

/** In the order that OpenSAFELY's dummy data has, which some scripts rely on. */
function outputsOf(study: Study, planner: Planner, ids: IdColumn): Output[] {
  const rank = (variable: Variable): number => {
    const drawnDate = variable.type === "date" && !usesRatios(variable);
    const ranks: Partial<Record<Variable["query"]["kind"], number>> = { file: 0, fixed: 3, aggregate: 4 };
    return ranks[variable.query.kind] ?? (drawnDate ? 1 : 2);
  };
  const written = [...study.variables.values()]
    .filter(({ hidden }) => !hidden)
    .sort((a, b) => rank(a) - rank(b));
  const outputs = written.map((variable): Output => {
    const column = planner.columnFor(variable.name);
    const type = column.labels ? { kind: "category" as const, of: column.labelType } : columnType(variable);
    const keepsBlanks = type.kind === "date" || (isFromFile(variable) && variable.query.column !== undefined);
    return { field: { name: variable.name, type }, column, keepsBlanks };
  });
  const id = { field: PATIENT_ID, column: ids, keepsBlanks: true };
  return written.some(isFromFile) ? [id, ...outputs] : [...outputs, id];
}

function* makeBatches(
  planned: readonly Column[],
  population: Population | undefined,
  outputs: readonly Output[],
  totalRows: number,
  variety: Variety,
  onEnd: (kept: number) => void,
): Generator<Batch> {
  const first = new Set(population?.columns);
  const rest = planned.filter((column) => !first.has(column));
  let written = 0;
  for (let done = 0; done < totalRows; done += BATCH_ROWS) {
    const rows = Math.min(BATCH_ROWS, totalRows - done);
    for (const column of first) column.fill(rows);
    const kept = population?.impose(rows);
    for (const column of rest) column.fill(rows);

    const vectors = outputs.map((output) => vectorOf(output, rows));
    const length = kept?.length ?? rows;
    written += length;
    if (length === 0) continue;
    const columns =
      length === rows ? vectors : vectors.map((vector) => takeRows(vector, Int32Array.from(kept!)));
    variety.see(columns);
    yield { length, columns };
  }
  if (written === 0 && totalRows > 0) throw population!.unmet();
  onEnd(written);
}

function vectorOf({ column: { values, labels }, keepsBlanks }: Output, rows: number): Vector {
  if (labels) return { kind: "codes", values: codesOf(values, rows), dictionary: labels };
  return { kind: "numbers", values: keepsBlanks ? values.slice(0, rows) : withZeros(values, rows) };
}

function codesOf(values: Float64Array, rows: number): Int32Array {
  const codes = new Int32Array(rows);
  // As a whole number NaN is 0, so an absent value becomes -1 with no branch to mispredict.
  for (let row = 0; row < rows; row++) codes[row] = ((values[row]! + 1) | 0) - 1;
  return codes;
}

function withZeros(values: Float64Array, rows: number): Float64Array {
  const numbers = new Float64Array(rows);
  for (let row = 0; row < rows; row++) numbers[row] = values[row]! || 0;
  return numbers;
}
