// The arguments of a function that reads patients' records, in their typed form.
import { didYouMean } from "../../../common/nearest.ts";
import { buildCategorisation } from "./categorisation.ts";
import type { Declaration } from "./declarations.ts";
import { listOf, Mistake } from "./mistake.ts";
import type { FunctionName, Period, RecordsQuery, ValueType } from "./model.ts";
import type { Value } from "./recording.ts";
import { checkRules } from "./rules.ts";
import type { Scope } from "./scope.ts";
import { describe, isKind, isTruthy, numberOf, requireEntries, requireText, textOf } from "./values.ts";

type Arguments = Declaration["arguments"];

const CLINICAL_SYSTEMS = ["ctv3", "snomed"];
const CODELIST_SYSTEMS: Partial<Record<FunctionName, readonly string[]>> = {
  with_these_medications: ["snomed"],
  with_these_codes_on_death_certificate: ["icd10"],
};

/** Arguments that list what to match, and the system of those that must be codelists. */
const FILTER = /^(with_(?!at_least)|discharged_to$)|_matches$/;
const FILTER_SYSTEMS: Readonly<Record<string, string>> = {
  with_these_diagnoses: "icd10",
  with_these_primary_diagnoses: "icd10",
  with_these_procedures: "opcs4",
};

const OPTIONS = [
  "algorithm",
  "attended",
  "date_filter_column",
  "from_dataset",
  "ignore_missing_values",
  "is_first_attendance",
  "match_only_underlying_cause",
  "minimum_age_at_measurement",
  "on_most_recent_day_of_measurement",
  "pathogen",
  "percent",
  "restrict_to_earliest_specimen_date",
  "round_to_nearest",
  "test_result",
  "use_most_frequent_code",
  "with_at_least_one_day_in_critical_care",
];

const CARE_HOME_FIELDS = ["IsPotentialCareHome", "LocationRequiresNursing", "LocationDoesNotRequireNursing"];

export function buildRecordsQuery(
  declaration: Declaration,
  scope: Scope,
): { type: ValueType; query: RecordsQuery } {
  const { signature } = declaration;
  const values = { ...declaration.arguments, ...tppVaccinationArguments(declaration) };
  const careHome = signature.name === "care_home_status_as_of" ? careHomeCategories(values) : undefined;
  const type = careHome?.type ?? signature.type ?? returnedType(declaration);
  const query: RecordsQuery = {
    kind: "records",
    function: signature.name,
    returning: textOf(values.returning),
    period: periodOf(declaration, scope),
    pick: isTruthy(values.find_first_match_in_period) ? "first" : "last",
    ...codelistsOf(declaration, scope),
    episodeGapDays:
      values.returning === "number_of_episodes" ? episodeGap(values.episode_defined_as) : undefined,
    categorisation: careHome?.query,
    filters: filtersOf(signature.name, values, scope),
    options: optionsOf(values),
  };
  checkRules(query, values, scope.indexDate);
  return { type, query };
}

function returnedType({ signature, arguments: { returning } }: Declaration): ValueType {
  const type = typeof returning === "string" ? signature.returning.get(returning) : undefined;
  if (type) return type;
  const allowed = [...signature.returning.keys()];
  const suggestion = typeof returning === "string" ? didYouMean(returning, allowed) : "";
  throw new Mistake(
    `${signature.name} cannot have returning=${describe(returning)}.${suggestion} It can return: ${listOf(allowed)}.`,
  );
}

function periodOf({ signature: { parameters }, arguments: values }: Declaration, scope: Scope): Period {
  const required = (argument: string) => scope.date(values[argument], argument);
  const optional = (value: Value | undefined, argument: string) =>
    value == null ? undefined : scope.date(value, argument);

  const single = ["reference_date", "date"].find((argument) => parameters.has(argument));
  if (single) return { start: required(single), end: required(single) };
  if (parameters.has("start_date")) return { start: required("start_date"), end: required("end_date") };

  const { between, on_or_after, on_or_before } = values;
  if (!isTruthy(between)) {
    return { start: optional(on_or_after, "on_or_after"), end: optional(on_or_before, "on_or_before") };
  }
  if (isTruthy(on_or_after) || isTruthy(on_or_before)) {
    throw new Mistake("between gives both ends of the period, so remove on_or_after and on_or_before.");
  }
  if (!isKind(between, "list") || between.items.length !== 2) {
    throw new Mistake('between must list two dates, as in ["2020-01-01", "index_date"].');
  }
  return { start: optional(between.items[0], "between"), end: optional(between.items[1], "between") };
}

function codelistsOf(
  { signature, arguments: values }: Declaration,
  scope: Scope,
): Pick<RecordsQuery, "codelist" | "ignoredDays"> {
  if (!signature.parameters.has("codelist")) return {};
  const codelist = scope.codelist(
    values.codelist,
    "codelist",
    CODELIST_SYSTEMS[signature.name] ?? CLINICAL_SYSTEMS,
  );
  if (signature.parameters.has("episode_defined_as")) scope.requireTextCodes(values.codelist, "codelist");
  const ignored = Object.keys(values).find(
    (name) => name.startsWith("ignore_days_") && values[name] !== null,
  );
  return {
    codelist,
    ignoredDays: ignored ? scope.codelist(values[ignored], ignored, CLINICAL_SYSTEMS) : undefined,
  };
}

function episodeGap(definition: Value | undefined): number {
  if (definition == null) return 0;
  const days = /^series of events each <= (\d+) days apart$/.exec(
    requireText(definition, "episode_defined_as"),
  );
  if (!days) throw new Mistake('episode_defined_as must read like "series of events each <= 28 days apart".');
  return Number(days[1]);
}

function careHomeCategories({ categorised_as }: Arguments): ReturnType<typeof buildCategorisation> {
  const standard: [Value, Value][] = [
    [1, "IsPotentialCareHome"],
    [0, "DEFAULT"],
  ];
  const entries = categorised_as == null ? standard : requireEntries(categorised_as, "categorised_as");
  return buildCategorisation(entries, (name) =>
    CARE_HOME_FIELDS.includes(name) ? undefined : `"${name}" is not one of ${listOf(CARE_HOME_FIELDS)}.`,
  );
}

/** `with_vaccination_record` holds one dict of arguments for each supplier of records. */
function tppVaccinationArguments({ signature, arguments: values }: Declaration): Arguments {
  if (signature.name !== "with_vaccination_record") return {};
  const entries = requireEntries(values.tpp, "tpp").map(([key, value]) => {
    if (key === "target_disease_matches" || key === "product_name_matches") return [key, value];
    throw new Mistake(
      `tpp can hold target_disease_matches and product_name_matches, but not ${describe(key)}.`,
    );
  });
  return Object.fromEntries(entries);
}

function filtersOf(name: FunctionName, values: Arguments, scope: Scope): RecordsQuery["filters"] {
  const matches = (argument: string, value: Value | undefined): readonly string[] => {
    if (name === "attended_emergency_care") return plainCodes(argument, value, scope);
    const system = FILTER_SYSTEMS[argument];
    if (system) scope.requireTextCodes(value, argument);
    if (system || isKind(value, "codelist")) {
      return scope.codelist(value, argument, system ? [system] : undefined).codes;
    }
    return (isKind(value, "list") ? value.items : [value]).map((item) => textOf(item) ?? describe(item));
  };
  return Object.fromEntries(
    Object.entries(values)
      .filter(([argument, value]) => FILTER.test(argument) && isTruthy(value))
      .map(([argument, value]) => [argument, matches(argument, value)]),
  );
}

function plainCodes(argument: string, value: Value | undefined, scope: Scope): readonly string[] {
  if (isKind(value, "list") && typeof value.items[0] === "string")
    return value.items.map((item) => textOf(item) ?? "");
  const codelist = isKind(value, "codelist") ? scope.codelist(value, argument) : undefined;
  scope.requireTextCodes(value, argument);
  if (codelist && !codelist.categories) return codelist.codes;
  throw new Mistake(`${argument} must be a list of codes in quotes, or a codelist without categories.`);
}

function optionsOf(values: Arguments): RecordsQuery["options"] {
  const options: Record<string, string | number | true> = {};
  for (const name of OPTIONS) {
    const value = values[name];
    if (isTruthy(value))
      options[name] = typeof value === "string" || value === true ? value : (numberOf(value) ?? true);
  }
  return options;
}
