// The runner as a library. What is exported here keeps working in every later release.
export { UserError } from "../common/errors.ts";
export type { Step } from "./plan/plan.ts";
export type { ActionState, ActionStatus } from "./plan/staleness.ts";
export type { Diagnostic } from "./project/diagnostics.ts";
export { loadProject, parseProject } from "./project/load.ts";
export type { Action, Command, Output, PrivacyLevel, Project, ProjectResult } from "./project/types.ts";
export type { JobResult, RunEvent, RunSummary } from "./run/events.ts";
export { type ExecOptions, execImage } from "./run/exec.ts";
export type { RunOptions } from "./run/options.ts";
export { runProject } from "./run/run-project.ts";
export { type ProjectStatus, projectStatus } from "./run/status.ts";
