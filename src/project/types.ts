import type { SourceRange } from "../../common/yaml/nodes.ts";
import type { Diagnostic } from "./diagnostics.ts";

/** Most sensitive first. */
export const PRIVACY_LEVELS = ["highly_sensitive", "moderately_sensitive", "minimally_sensitive"] as const;
export type PrivacyLevel = (typeof PRIVACY_LEVELS)[number];

export const RUN_ALL = "run_all";
export const PROJECT_FILE = "project.yaml";
export const METADATA = "metadata";

export interface Output {
  readonly level: PrivacyLevel;
  readonly label: string;
  readonly pattern: string;
  readonly range: SourceRange;
}

export interface Command {
  readonly image: string;
  readonly tag: string;
  /** The words after `image:tag`, as written. */
  readonly args: readonly string[];
}

export interface Action {
  readonly name: string;
  readonly command: Command;
  readonly needs: readonly string[];
  readonly outputs: readonly Output[];
  /** `config:` as the JSON that the action receives. */
  readonly config?: string;
  readonly dummyDataFile?: string;
  /** Where its name is in project.yaml. */
  readonly range: SourceRange;
}

export interface Project {
  readonly version: number;
  readonly populationSize: number;
  /** In the file's order. */
  readonly actions: ReadonlyMap<string, Action>;
}

/** There is a project unless one of the diagnostics is an error. */
export type ProjectResult =
  | { readonly ok: true; readonly project: Project; readonly diagnostics: readonly Diagnostic[] }
  | { readonly ok: false; readonly diagnostics: readonly Diagnostic[] };
