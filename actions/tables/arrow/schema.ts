// Arrow's types, to and from ours.
import { TimeUnit as ArrowUnit, DateUnit, Precision } from "apache-arrow/enum";
import {
  Bool,
  DataType,
  DateDay,
  Dictionary,
  Float,
  Int,
  LargeUtf8,
  Timestamp,
  type TKeys,
  Utf8,
} from "apache-arrow/type";
import type { ColumnType, TimeUnit } from "../types.ts";

/** In the order of Arrow's numbers for them. */
const UNITS: readonly TimeUnit[] = ["s", "ms", "us", "ns"];

/** Undefined for a type that no OpenSAFELY tool writes, such as a list. A dictionary gives its values' type. */
export function fromArrowType(type: DataType): ColumnType | undefined {
  if (DataType.isDictionary(type)) return fromArrowType(type.dictionary);
  if (DataType.isBool(type)) return { kind: "bool" };
  if (DataType.isInt(type)) {
    return { kind: "int", bits: type.bitWidth, ...(!type.isSigned && { unsigned: true }) };
  }
  if (DataType.isFloat(type) && type.precision !== Precision.HALF) {
    return type.precision === Precision.SINGLE ? { kind: "float", bits: 32 } : { kind: "float" };
  }
  if (DataType.isUtf8(type) || DataType.isUtf8View(type) || DataType.isNull(type)) return { kind: "string" };
  if (DataType.isLargeUtf8(type)) return { kind: "string", large: true };
  if (DataType.isDate(type))
    return type.unit === DateUnit.DAY ? { kind: "date" } : { kind: "timestamp", unit: "ms" };
  if (DataType.isTimestamp(type)) {
    return { kind: "timestamp", unit: UNITS[type.unit]!, ...(type.timezone && { timezone: type.timezone }) };
  }
  return undefined;
}

/** The narrowest signed int that can number this many categories. */
export function indexType(categories: number): ColumnType {
  return { kind: "int", bits: categories <= 2 ** 7 ? 8 : categories <= 2 ** 15 ? 16 : 32 };
}

/** `id` and `categories` are for a dictionary: its number in the file, and its size. */
export function toArrowType(type: ColumnType, id = 0, categories = 0): DataType {
  switch (type.kind) {
    case "bool":
      return new Bool();
    case "int":
      return new Int(!type.unsigned, type.bits ?? 64);
    case "float":
      return new Float(type.bits === 32 ? Precision.SINGLE : Precision.DOUBLE);
    case "string":
      return type.large ? new LargeUtf8() : new Utf8();
    case "date":
      return type.asTimestamp ? new Timestamp(ArrowUnit.NANOSECOND) : new DateDay();
    case "timestamp":
      return new Timestamp(UNITS.indexOf(type.unit), type.timezone);
    case "category": {
      const values = toArrowType(type.of ?? { kind: "string" });
      return new Dictionary(values, toArrowType(indexType(categories)) as TKeys, id, type.ordered ?? false);
    }
  }
}
