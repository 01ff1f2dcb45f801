// The problems of a config that lie between its keys. Each begins with the key that it is about.
import { entriesOf, isMapping, type Mapping } from "./mapping.ts";

export function conflicts(config: Mapping): string[] {
  const { matches_per_case: wanted, min_matches_per_case: least } = config;
  const problems = [...indexDateConflicts(config), ...riskSetConflicts(config), ...valueConflicts(config)];
  if (typeof wanted === "number" && typeof least === "number" && least > wanted) {
    problems.push(
      `min_matches_per_case (${least}) is more than matches_per_case (${wanted}), so no case could be kept. Lower it.`,
    );
  }
  if (config.max_uses_per_control && !config.with_replacement && !config.risk_set) {
    problems.push('max_uses_per_control applies only with replacement. Add "with_replacement": true.');
  }
  if (config.reproduce_osmatching === true) {
    const lacking = ["seed", "with_replacement", "risk_set", "values_at_index_date", "propensity_score"];
    for (const key of lacking.filter((key) => (config[key] ?? false) !== false)) {
      problems.push(
        `${key} cannot go with reproduce_osmatching, as osmatching lacks it. Remove one of them.`,
      );
    }
  }
  const { variables, categorical } = isMapping(config.propensity_score)
    ? config.propensity_score
    : ({} as Mapping);
  for (const name of listOf(categorical).filter((name) => !listOf(variables).includes(name))) {
    problems.push(
      `propensity_score.categorical has ${JSON.stringify(name)}, which is not among its variables. Add it there too.`,
    );
  }
  return problems;
}

function listOf(value: unknown): readonly unknown[] {
  return Array.isArray(value) ? value : [];
}

function indexDateConflicts(config: Mapping): string[] {
  if ((config.index_date_variable ?? undefined) !== undefined) return [];
  const usesDates =
    config.generate_match_index_date ||
    [config.date_exclusion_variables, config.values_at_index_date].some((part) => entriesOf(part).length > 0);
  return config.propensity_score && !usesDates
    ? []
    : ['index_date_variable is required. Add, for example, "index_date_variable": "index_date"'];
}

function riskSetConflicts(config: Mapping): string[] {
  if (!config.risk_set) return [];
  const reuse = "a control must be free to serve every case whose risk set it is in";
  const offset = config.generate_match_index_date;
  const reasons = {
    with_replacement: config.with_replacement === false && reuse,
    max_uses_per_control: config.max_uses_per_control && reuse,
    drop_cases_from_matches:
      config.drop_cases_from_matches && "a case must be free to serve until its own event",
    generate_match_index_date: offset && offset !== "no_offset" && "a set is drawn on its case's own date",
    propensity_score: config.propensity_score && "one matches on an exposure, and the other on an outcome",
  };
  return Object.entries(reasons).flatMap(([key, reason]) =>
    reason ? `${key} cannot go with risk_set, as ${reason}. Remove one of them.` : [],
  );
}

function valueConflicts(config: Mapping): string[] {
  const values = entriesOf(config.values_at_index_date);
  const problems: string[] = [];
  if (values.length > 0 && !config.generate_match_index_date && !config.risk_set) {
    problems.push(
      "values_at_index_date needs each control to take its date from its case. " +
        'Add "generate_match_index_date": "no_offset", or use risk_set.',
    );
  }
  const rules = new Map(entriesOf(config.match_variables));
  const columnsOnly = {
    index_date_variable: [config.index_date_variable],
    date_exclusion_variables: entriesOf(config.date_exclusion_variables).map(([column]) => column),
    risk_set: entriesOf(config.risk_set).map(([, column]) => column),
    propensity_score: listOf(isMapping(config.propensity_score) && config.propensity_score.variables),
    values_at_index_date: values.map(([, value]) => isMapping(value) && value.age_from),
  };
  for (const [name, value] of values) {
    if (!isMapping(value)) continue;
    const [quoted, rule] = [JSON.stringify(name), rules.get(name)];
    if ("age_from" in value && typeof rule === "string") {
      problems.push(
        `match_variables needs a caliper in years for the age ${quoted}. For the same age, write 0.`,
      );
    }
    if ("spells" in value && rule !== undefined && rule !== "category") {
      problems.push(`match_variables must give ${quoted} the rule "category", as it comes from spells.`);
    }
    if ("spells" in value && listOf(config.closest_match_variables).includes(name)) {
      problems.push(
        `closest_match_variables has ${quoted}, but a value from spells is a category. Remove it.`,
      );
    }
    for (const [key, columns] of Object.entries(columnsOnly)) {
      if (!columns.includes(name)) continue;
      problems.push(
        `${key} needs a column of the files, but ${quoted} is worked out at the index date. Name a column.`,
      );
    }
  }
  return problems;
}
