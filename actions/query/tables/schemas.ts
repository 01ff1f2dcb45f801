// ehrQL's tables, as schemas.json states them for both Python and TypeScript.
import stated from "./schemas.json" with { type: "json" };

export type CodeType = keyof typeof stated.codeFormats;

/** Named as in Python. */
export type SchemaType = "bool" | "int" | "float" | "str" | "date" | CodeType;

export interface CodeFormat {
  readonly label: string;
  /** Must match the whole code; for a multi-code string, the whole of a term that is searched for. */
  readonly pattern: string;
  /** For a multi-code string, the type of the codes in it. */
  readonly holds?: string;
}

export interface ColumnSchema {
  readonly type: SchemaType;
  readonly notNull?: boolean;
  readonly firstOfMonth?: boolean;
  readonly categories?: readonly (string | number)[];
  /** Both ends are included. */
  readonly range?: { readonly minimum: number; readonly maximum: number; readonly step: number };
  /** Must match the start of a value. */
  readonly regex?: string;
}

export interface TableSchema {
  /** The stored name: that of the table's file, or of the table in a database. */
  readonly name: string;
  readonly level: "patient" | "event";
  /** What a definition must claim before it reads the table. */
  readonly permission?: string;
  /** A study declared it, and no backend has it. */
  readonly isOwn?: boolean;
  /** In order, and without `patient_id`, which every table has. */
  readonly columns: Readonly<Record<string, ColumnSchema>>;
}

interface StatedTable extends Omit<TableSchema, "name" | "columns"> {
  /** Given only where it differs from the name that users import. */
  readonly storedAs?: string;
  /** A bare type stands for a column without constraints. */
  readonly columns: Readonly<Record<string, SchemaType | ColumnSchema>>;
}

/** In place of a table, the name of the module that it is shared with. */
const MODULES = stated.modules as Record<string, Record<string, StatedTable | string>>;

export const CODE_FORMATS: Readonly<Record<CodeType, CodeFormat>> = stated.codeFormats;

/** The table that users import as `name` from `ehrql.tables.MODULE`. */
export function tableSchema(module: string, name: string): TableSchema | undefined {
  const table = MODULES[module]?.[name];
  if (typeof table === "string") return tableSchema(table, name);
  if (typeof table !== "object") return undefined;
  const { storedAs = name, columns, ...rest } = table;
  const expanded = Object.entries(columns).map(([column, schema]) => [
    column,
    typeof schema === "string" ? { type: schema } : schema,
  ]);
  return { name: storedAs, ...rest, columns: Object.fromEntries(expanded) };
}

/** Every table of `ehrql.tables.MODULE`, such as "tpp" or "raw.tpp". */
export function moduleTables(module: string): TableSchema[] {
  return Object.keys(MODULES[module] ?? {}).map((name) => tableSchema(module, name)!);
}
