// What dummy-data.yaml says, once it has been checked.
import type { Distribution } from "./model/topics.ts";

export const SETTINGS_FILE = "dummy-data.yaml";

export interface Described {
  readonly incidence?: number | undefined;
  readonly recurrence?: number | undefined;
  readonly sex?: string | undefined;
  readonly ages?: readonly [number, number] | undefined;
  readonly from?: number | undefined;
  readonly perDecade?: number | undefined;
  readonly sexRatios?: Readonly<Record<string, number>>;
  /** Hazard ratios, by the path of the other codelist. */
  readonly exposures: ReadonlyMap<string, number>;
  /** Whether it has a hazard ratio, or is the exposure of one. */
  readonly hasRatios: boolean;
}

/** Each map is by the path of a codelist. Every exposure is among the conditions too. */
export interface Settings {
  readonly conditions: ReadonlyMap<string, Described>;
  readonly values: ReadonlyMap<string, Distribution>;
}

export const NO_SETTINGS: Settings = { conditions: new Map(), values: new Map() };
