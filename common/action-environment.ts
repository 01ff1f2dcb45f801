/** The variables through which the runner speaks to a built-in action. */
export const ACTION_ENV = {
  /** "expectations" on dummy data, else the backend's name. OpenSAFELY's own variable. */
  backend: "OPENSAFELY_BACKEND",
  seed: "OPENSAFELY_TS_SEED",
  /** The file that a script's call to osmatching makes in its temporary folder, to say that the seed counted. */
  seedUsed: "OPENSAFELY_TS_SEED_USED",
  /** "declared" or "consistent". */
  dummyData: "OPENSAFELY_TS_DUMMY_DATA",
  /** The job's limits, if it was given any. Outside Docker, a program cannot find them out for itself. */
  memoryBytes: "OPENSAFELY_TS_MEMORY_BYTES",
  cpus: "OPENSAFELY_TS_CPUS",
  /** The Python that records definitions. */
  python: "OPENSAFELY_TS_PYTHON",
  /** Where `python` is an environment's: the machine's own, for a definition that imports what only that has. */
  hostPython: "OPENSAFELY_TS_HOST_PYTHON",
  /** The path of the database, inside the sandbox. Only database actions on a backend get it. */
  database: "OPENSAFELY_TS_DATABASE",
  /** "1" if the backend compares text without regard to letter case. */
  caseInsensitiveText: "OPENSAFELY_TS_CASE_INSENSITIVE_TEXT",
  /** Record the definitions into this file, and stop. */
  saveRecording: "OPENSAFELY_TS_SAVE_RECORDING",
  /** Take the definitions from this file, and run none of the user's code. */
  useRecording: "OPENSAFELY_TS_USE_RECORDING",
  /** The name of the file, in the job's temporary folder, in which a built-in action leaves its findings. */
  findings: "OPENSAFELY_TS_FINDINGS",
  /** For ehrQL on dummy data: `StudyDefinitions`, as JSON. */
  definitions: "OPENSAFELY_TS_DEFINITIONS",
} as const;

/** An ehrQL definition, with the arguments that an action gives it after `--`. */
export interface DefinitionCall {
  readonly kind: "dataset" | "measures";
  readonly file: string;
  readonly parameters: readonly string[];
}

export interface StudyDefinitions {
  /** Every definition of the study. */
  readonly files: readonly string[];
  /** The datasets that the action needs, directly or not. */
  readonly earlier: readonly DefinitionCall[];
}

/** In place of a Python's path: the one that comes with this package, and runs in Node. */
export const PYODIDE = "pyodide";

export const DUMMY_BACKEND = "expectations";

export const DUMMY_DATA_MODES = ["declared", "consistent"] as const;
export type DummyDataMode = (typeof DUMMY_DATA_MODES)[number];
