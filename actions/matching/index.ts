export type { MatchingConfig } from "../../common/matching/config-schema.ts";
export { type MatchRequest, type MatchResult, match } from "./match.ts";
