export type { Finding, FindingKind, FindingPlace } from "../../common/findings.ts";
export type { MatchingConfig, PropensityConfig } from "../../common/matching/config-schema.ts";
export { type MatchRequest, type MatchResult, match } from "./match.ts";
