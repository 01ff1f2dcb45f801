// The study's calls as one flat list, with the variables that other arguments imply.
import { locate, Mistake } from "./mistake.ts";
import type { Call, RecordedStudy, Value } from "./recording.ts";
import { type Signature, signatureOf } from "./signatures.ts";
import { describe, isKind, isTruthy, requireEntries, requireText } from "./values.ts";

export interface Declaration {
  readonly name: string;
  readonly location: string;
  readonly hidden: boolean;
  readonly signature: Signature;
  /** With defaults filled in, and old spellings replaced by today's. */
  readonly arguments: Record<string, Value | undefined>;
}

const DATE_SUFFIXES = { include_date_of_match: "_date", include_measurement_date: "_date_measured" } as const;

/** Each old flag, with the arguments that it stands for. Later ones win. */
const OLD_FLAGS: Readonly<Record<string, Readonly<Record<string, Value>>>> = {
  return_binary_flag: { returning: "binary_flag" },
  return_number_of_matches_in_period: { returning: "number_of_matches_in_period" },
  return_first_date_in_period: { returning: "date", find_first_match_in_period: true },
  return_last_date_in_period: { returning: "date", find_last_match_in_period: true },
  include_month: { date_format: "YYYY-MM" },
  include_day: { date_format: "YYYY-MM-DD" },
};

export function looksLikeDate(value: Value | undefined): value is string {
  return typeof value === "string" && /^\d{4}-\d\d-\d\d/.test(value);
}

/** In the order of definition. A nested variable comes before the variable that holds it. */
export function declarationsOf(study: RecordedStudy): Map<string, Declaration> {
  const written = new Map<string, Declaration>();
  const declare = (name: string, value: Value, hidden: boolean, parentLocation: string): void => {
    const location = isKind(value, "call") ? value.location : parentLocation;
    locate({ name, location }, () => {
      const call = requireCall(value);
      for (const [nestedName, nested] of nestedIn(call)) declare(nestedName, nested, true, location);
      checkName(name, written.get(name));
      const signature = signatureOf(call.function);
      written.set(name, { name, location, hidden, signature, arguments: currentArguments(call, signature) });
    });
  };
  for (const [name, value] of study.variables) declare(name, value, name === "population", study.location);

  const all = new Map<string, Declaration>();
  for (const declaration of written.values()) {
    // A variable that is written out replaces an implied one of its name, if it comes later.
    for (const each of withImplied(declaration)) all.set(each.name, each);
  }
  shareDateFormats(all);
  return all;
}

function requireCall(value: Value): Call {
  if (!isKind(value, "call")) {
    const strayComma = isKind(value, "list") && value.items.length === 1;
    const remedy = strayComma
      ? "Look for a stray comma where it is defined."
      : "For a constant, use fixed_value().";
    throw new Mistake(`it must be made by a patients function, but is ${describe(value)}. ${remedy}`);
  }
  if (value.problem !== null) throw new Mistake(value.problem);
  return value;
}

function nestedIn(call: Call): [string, Value][] {
  const entries = call.arguments.extra_columns
    ? requireEntries(call.arguments.extra_columns, "keywords")
    : [];
  return entries.map(([name, value]) => {
    if (name !== "return_expectations") return [requireText(name, "a name"), value];
    throw new Mistake(`${call.function} is worked out from its sources, so remove its return_expectations.`);
  });
}

function checkName(name: string, namesake: Declaration | undefined): void {
  if (name === "patient_id")
    throw new Mistake("every extract has a patient_id already. Choose another name.");
  if (namesake) {
    throw new Mistake(
      `that name is also defined at ${namesake.location}. Variables share one set of names, even when ` +
        "nested in others: rename one, or define it once and refer to it.",
    );
  }
}

function currentArguments(call: Call, signature: Signature): Declaration["arguments"] {
  const values: Declaration["arguments"] = { ...signature.defaults, ...call.arguments };
  if (values.date_format != null && (isTruthy(values.include_month) || isTruthy(values.include_day))) {
    throw new Mistake("date_format replaces include_month and include_day. Keep date_format alone.");
  }
  for (const [flag, meaning] of Object.entries(OLD_FLAGS)) {
    if (isTruthy(values[flag])) Object.assign(values, meaning);
    delete values[flag];
  }
  if (signature.name === "satisfying" && isKind(values.return_expectations, "dict")) {
    // Its incidence alone decides, so any ratios go unchecked.
    const entries = values.return_expectations.entries.filter(([key]) => key !== "category");
    values.return_expectations = { kind: "dict", entries };
  }
  if (signature.parameters.has("column_names")) {
    const named = isKind(values.column_names, "list") ? values.column_names.items : [];
    values.column_names = { kind: "list", items: [...named, ...nestedIn(call).map(([name]) => name)] };
  }
  return values;
}

function withImplied(declaration: Declaration): Declaration[] {
  const { name, arguments: values } = declaration;
  // A date among an aggregate's sources is a hidden constant, whose name is that date.
  const sources = isKind(values.column_names, "list") ? values.column_names.items : [];
  const constants = sources.filter(looksLikeDate).map((value) => ({
    ...declaration,
    name: value,
    hidden: true,
    signature: signatureOf("fixed_value"),
    arguments: { value },
  }));
  const dates = Object.entries(DATE_SUFFIXES)
    .filter(([flag]) => isTruthy(values[flag]))
    .map(([, suffix]) => ({
      ...declaration,
      name: name + suffix,
      signature: signatureOf("date_of"),
      arguments: { source: name, date_format: values.date_format },
    }));
  return [...constants, declaration, ...dates];
}

/** On OpenSAFELY's servers, a date takes the format of the last `date_of` that names it. */
function shareDateFormats(declarations: ReadonlyMap<string, Declaration>): void {
  for (const { signature, arguments: values } of declarations.values()) {
    const source = signature.name === "date_of" && declarations.get(String(values.source));
    if (source) source.arguments.date_format = values.date_format;
  }
}
