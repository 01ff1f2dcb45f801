// The runner as a library. What is exported here keeps working in every later release.

export type { DummyDataMode } from "../common/action-environment.ts";
export { UserError } from "../common/errors.ts";
export type { Finding, FindingKind, FindingPlace } from "../common/findings.ts";
export type { SourceRange } from "../common/yaml/nodes.ts";
export type { ExecutorName } from "./executors/names.ts";
export type { Step } from "./plan/plan.ts";
export type { ActionState, ActionStatus } from "./plan/staleness.ts";
export type { Diagnostic, SourceLocation } from "./project/diagnostics.ts";
export { loadProject, parseProject } from "./project/load.ts";
export type { Action, Command, Output, PrivacyLevel, Project, ProjectResult } from "./project/types.ts";
export type { DisclosureFinding, JobResult, RunEvent, RunSummary } from "./run/events.ts";
export { type ExecOptions, execImage } from "./run/exec.ts";
export type { JobOptions, RunOptions, SiteOptions } from "./run/options.ts";
export { runProject } from "./run/run-project.ts";
export { type ProjectStatus, projectStatus } from "./run/status.ts";
export type { SandboxName } from "./sandbox/types.ts";
export type { Failure, OutputFile } from "./workspace/run-record.schema.ts";
