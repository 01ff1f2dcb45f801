// What the Python package writes. It comes from the user's program, and may be run beside a real database,
// so nothing in it is trusted: names are checked here, and types as the query is built.
import * as z from "zod";
import type { Operator, ValueType } from "../query/model.ts";
import signatures from "../query/signatures.json" with { type: "json" };
import { CODE_FORMATS } from "../query/tables/schemas.ts";

const AGGREGATORS = ["min", "max", "sum", "mean", "countDistinct"] as const;
const OPERATORS = Object.keys(signatures.signatures).filter(
  (name) => !AGGREGATORS.some((each) => each === name),
);

/** They are passed to a function as its arguments. */
const MOST_OPERANDS = 20_000;

const node = z.int().nonnegative();
const name = z.string().regex(/^[A-Za-z][A-Za-z0-9_]*$/);
const valueType = z.enum([
  "bool",
  "int",
  "float",
  "str",
  "date",
  ...Object.keys(CODE_FORMATS),
] as ValueType[]);
/** Floats are written as text. */
const scalar = z.union([z.string(), z.number(), z.boolean()]);
const namedSeries = z.array(z.tuple([name, node]));

const columns = z.record(
  z.string().regex(/^[^\p{Cc}]+$/u),
  z.object({
    type: valueType,
    notNull: z.boolean().optional(),
    firstOfMonth: z.boolean().optional(),
    categories: z.array(z.union([z.string(), z.number()])).optional(),
    range: z.object({ minimum: z.number(), maximum: z.number(), step: z.number() }).optional(),
    regex: z.string().optional(),
  }),
);

const of = <Kind extends string, Shape extends z.ZodRawShape>(kind: Kind, shape: Shape) =>
  z.object({ kind: z.literal(kind), number: node, place: z.string(), ...shape });

const recordedNode = z.discriminatedUnion("kind", [
  of("statedTable", { module: z.string(), name }),
  of("declaredTable", { name, level: z.enum(["patient", "event"]), columns }),
  of("fileTable", { columns, path: z.string() }),
  of("rowsTable", { columns, rows: z.array(z.array(scalar.nullable())) }),
  of("filter", { source: node, condition: node }),
  of("sort", { source: node, key: node }),
  of("pick", { source: node, position: z.enum(["first", "last"]) }),
  of("value", { type: valueType, value: scalar.nullable() }),
  of("interval", { edge: z.enum(["start", "end"]) }),
  of("column", { source: node, name: z.string() }),
  of("exists", { source: node }),
  of("count", { source: node }),
  of("aggregate", { aggregator: z.enum(AGGREGATORS), source: node }),
  of("episodes", { source: node, maximumGap: z.int() }),
  of("call", { operator: z.enum(OPERATORS as Operator[]), args: z.array(node).max(MOST_OPERANDS) }),
  of("isIn", { source: node, values: z.array(scalar) }),
  of("isAmong", { source: node, events: node }),
  of("containsAny", { source: node, values: z.array(z.string()) }),
  of("lookup", { source: node, keys: z.array(scalar), results: z.array(scalar.nullable()), otherwise: node }),
  of("case", { conditions: z.array(node), results: z.array(node), otherwise: node }),
]);

const dummyData = z.object({ populationSize: z.int().nonnegative().nullable(), constraint: node.nullable() });

const dataset = z.object({
  kind: z.literal("dataset"),
  population: node,
  populationPlace: z.string(),
  columns: namedSeries,
  eventTables: z.array(z.tuple([name, namedSeries])),
  dummyData,
});

const measure = z.object({
  name,
  place: z.string(),
  numerator: node,
  denominator: node,
  groupBy: namedSeries,
  intervals: z.array(z.tuple([z.int(), z.int()])),
});

const measures = z.object({
  kind: z.literal("measures"),
  measures: z.array(measure).min(1),
  disclosureControl: z.boolean(),
  dummyData,
});

const testValue = z.union([scalar, z.null(), z.object({ date: z.int() }), z.object({ float: z.string() })]);
const testRow = z.record(z.string(), testValue);

const testPatient = z.object({
  id: z.union([z.int(), z.string()]),
  tables: z.record(z.string(), z.array(testRow)),
  inPopulation: z.boolean(),
  expected: testRow.nullable(),
});

const recorded = z.object({
  version: z.literal(1),
  output: z.discriminatedUnion("kind", [dataset, measures]),
  /** Inputs first. */
  nodes: z.array(recordedNode),
  /** The tables from files that no output reads. */
  unusedFiles: z.array(recordedNode),
  /** For a flowchart: the population's conditions, each with its label. */
  criteria: z.array(z.tuple([z.string(), node])),
  permissions: z.array(z.string()),
  testPatients: z.array(testPatient),
});

const show = z.object({
  kind: z.enum(["series", "frame", "dataset"]),
  place: z.string(),
  label: z.string(),
  head: z.int().nonnegative(),
  tail: z.int().nonnegative(),
  population: node.nullish(),
  /** Each has its name, its series, and whether that is a number of days between dates. */
  columns: z.array(z.tuple([z.string(), node, z.boolean()])),
});

/** What the `debug` command records: calls of show() and printed text, in order. */
const display = z.object({
  items: z.array(z.union([show, z.object({ kind: z.literal("text"), text: z.string() })])),
  dataset: dataset.nullable(),
  nodes: z.array(recordedNode),
});

export const recordingSchema = z.object({
  facts: z.array(z.record(z.string(), z.unknown())),
  display: display.optional(),
  failure: z.object({ message: z.string(), blame: z.enum(["usage", "definition", "dataFile"]) }).optional(),
  recorded: recorded.optional(),
});

export type Recording = z.infer<typeof recordingSchema>;
export type RecordedDataset = z.infer<typeof dataset>;
export type RecordedMeasures = z.infer<typeof measures>;
export type RecordedDisplay = z.infer<typeof display>;
export type RecordedShow = z.infer<typeof show>;
export type RecordedNode = z.infer<typeof recordedNode>;
export type TestPatient = z.infer<typeof testPatient>;
export type TestValue = z.infer<typeof testValue>;
