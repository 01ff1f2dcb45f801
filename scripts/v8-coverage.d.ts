// The package ships no types.
declare module "@bcoe/v8-coverage" {
  import type { Profiler } from "node:inspector";
  export type ScriptCov = Profiler.ScriptCoverage;
  export function mergeScriptCovs(scripts: ScriptCov[]): ScriptCov | undefined;
}
