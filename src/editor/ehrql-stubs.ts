// The type stubs of ehrQL's tables, made from the schemas by which definitions are run.
import { COLUMNS, MEMBERS, TABLES } from "./ehrql-descriptions.ts";
import { docstring, readStated, type Stubs } from "./stub-text.ts";

type Column = string | { readonly type: string; readonly categories?: readonly unknown[] };

interface Table {
  readonly level: "patient" | "event";
  readonly permission?: string;
  readonly columns: Readonly<Record<string, Column>>;
}

/** In place of a table, a module may name the module that it shares the table with. */
interface Schemas {
  readonly modules: Readonly<Record<string, Readonly<Record<string, Table | string>>>>;
}

const PLAIN_CLASSES: Readonly<Record<string, string>> = {
  bool: "BoolSeries",
  int: "IntSeries",
  float: "FloatSeries",
  str: "StrSeries",
  date: "DateSeries",
};

const IMPORTS = `from collections.abc import Collection
from typing import Any

from typing_extensions import Self

from ehrql.query_language import (
    ${[...Object.values(PLAIN_CLASSES), "CodeSeries", "MultiCodeStringSeries", "EventFrame", "PatientFrame", "_Date"].join(",\n    ")},
)`;

function columnStub(table: string, name: string, column: Column): string {
  const { type, categories } = typeof column === "string" ? { type: column, categories: undefined } : column;
  const seriesClass =
    PLAIN_CLASSES[type] ?? (type.endsWith("MultiCodeString") ? "MultiCodeStringSeries" : "CodeSeries");
  const description = COLUMNS[`${table}.${name}`] ?? COLUMNS[name] ?? COLUMNS[name.replace(/\d+$/, "#")];
  const values = categories && `One of ${categories.map((category) => JSON.stringify(category)).join(", ")}`;
  return `    ${name}: ${seriesClass}\n${docstring(1, description, values)}`;
}

function tableStub(module: string, name: string, { level, permission, columns }: Table): string {
  const members = MEMBERS.filter(
    ({ table, modules }) => table === name && (modules?.includes(module) ?? true),
  );
  const [columnsClass, rowClass] = [`_${name}_columns`, `_${name}_row`];
  const fields = [
    ...Object.entries(columns).map(([column, schema]) => columnStub(name, column, schema)),
    ...members.flatMap(({ signature, description }) =>
      signature.includes("(") ? [] : `    ${signature}\n${docstring(1, description)}`,
    ),
  ];
  const methods = members.flatMap(({ signature, description }) =>
    signature.includes("(")
      ? `    def ${signature.replace("ROW", rowClass)}:\n${docstring(2, description)}`
      : [],
  );
  const about = [TABLES[name], permission && `It needs claim_permissions("${permission}")`];
  const base = level === "event" ? `EventFrame[${rowClass}]` : "PatientFrame";
  return [
    [`class ${columnsClass}:`, ...fields],
    level === "event"
      ? [`class ${rowClass}(${columnsClass}, PatientFrame):`, docstring(1, `One row of ${name}`)]
      : [],
    [`class _${name}(${columnsClass}, ${base}):`, docstring(1, ...about), ...methods],
    [`${name}: _${name}`, docstring(0, ...about)],
  ]
    .flatMap((lines) => (lines.length > 0 ? lines.join("\n") : []))
    .join("\n\n");
}

export function ehrqlTableStubs(): Stubs {
  const { modules } = readStated<Schemas>("query/tables/schemas.json");
  const stubs: Stubs = new Map();
  for (const [module, tables] of Object.entries(modules)) {
    const parts = Object.entries(tables).map(([name, table]) =>
      typeof table === "string"
        ? `from ehrql.tables.${table} import ${name} as ${name}`
        : tableStub(module, name, table),
    );
    // Studies import these two from here as well.
    const extras = module === "tpp" ? ["from ehrql import case as case, when as when"] : [];
    const all = `__all__ = ${JSON.stringify(Object.keys(tables))}`;
    stubs.set(
      `ehrql/tables/${module.replace(".", "/")}.pyi`,
      `${[IMPORTS, ...extras, all, ...parts].join("\n\n")}\n`,
    );
  }
  return stubs;
}
