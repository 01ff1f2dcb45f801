// Compiled, and never run: a program of this shape must keep compiling against every later release.
import {
  type Finding,
  type FindingKind,
  type FindingPlace,
  type MatchingConfig,
  type MatchRequest,
  type MatchResult,
  match,
  type PropensityConfig,
} from "../../../actions/matching/index.ts";

const files = { cases: "cases.csv", controls: "controls.csv" };
const undated = { matches_per_case: 3, match_variables: { sex: "category", age: 5 } } as const;
const config: MatchingConfig = { ...undated, index_date_variable: "index_date" };
const request: MatchRequest = { ...files, config };
export const column: string = request.config.index_date_variable;

const result: MatchResult = await match(request);
export const warnings: readonly string[] = result.warnings;
export const patients: string | undefined = result.files.patients;
const finding: Finding = result.findings[0]!;
export const parts: [FindingKind, FindingPlace | undefined, string] = [
  finding.kind,
  finding.place,
  finding.code,
];

const scored: PropensityConfig = { ...undated, propensity_score: { variables: ["age"], caliper: 0.2 } };
await match({ ...files, config: scored });
await match({
  ...files,
  config: {
    ...config,
    risk_set: { entry: "a", exit: "b" },
    date_exclusion_variables: { died: "on_or_before" },
    values_at_index_date: { age: { age_from: "born" }, region: { spells: "a.csv", start: "a", end: "b" } },
  },
});

// @ts-expect-error: only a propensity score does without an index date.
await match({ ...files, config: undated });
// @ts-expect-error: there is no such key.
await match({ ...files, config: { ...config, output_sufix: "_a" } });
// @ts-expect-error: there is no such direction.
await match({ ...files, config: { ...config, date_exclusion_variables: { died: "during" } } });
// @ts-expect-error: a risk set needs both of its columns.
await match({ ...files, config: { ...config, risk_set: { entry: "a" } } });
// @ts-expect-error: there is no such kind.
export const kind: FindingKind = "error";
