import { ACTION_ENV, DUMMY_BACKEND, type DummyDataMode } from "../../common/action-environment.ts";

export interface ActionSettings {
  /** Unset unless the user chose one; each action has a fixed default. */
  readonly seed: number | undefined;
  readonly dummyData: DummyDataMode;
  readonly database: string | undefined;
  /** Logs reach Level 4, so with real data no message may hold a patient's value. */
  readonly realData: boolean;
  /** The job's limits; infinite unless it was given them. */
  readonly memoryBytes: number;
  readonly cpus: number;
}

export function actionSettings(env: NodeJS.ProcessEnv = process.env): ActionSettings {
  const seed = env[ACTION_ENV.seed];
  const database = env[ACTION_ENV.database] || undefined;
  return {
    seed: seed ? Number(seed) : undefined,
    dummyData: env[ACTION_ENV.dummyData] === "consistent" ? "consistent" : "declared",
    database,
    realData: database !== undefined || (env[ACTION_ENV.backend] || DUMMY_BACKEND) !== DUMMY_BACKEND,
    memoryBytes: Number(env[ACTION_ENV.memoryBytes]) || Infinity,
    cpus: Number(env[ACTION_ENV.cpus]) || Infinity,
  };
}

/** How a value from a data file or table enters a message. Text that travels first is wrapped as `DataText`. */
export function showValue(value: unknown): string {
  return actionSettings().realData ? "(value withheld)" : JSON.stringify(String(value));
}
