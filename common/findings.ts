// What a built-in action tells the runner about a study, as data.

/**
 * - `server`: it runs here, and OpenSAFELY's own tool would refuse it or give another answer.
 * - `doubt`: it runs everywhere, and is probably not what was meant.
 * - `note`: worth knowing.
 */
export const FINDING_KINDS = ["server", "doubt", "note"] as const;
export type FindingKind = (typeof FINDING_KINDS)[number];

export interface FindingPlace {
  /** Relative to the study's folder. */
  readonly file: string;
  readonly line?: number;
}

/** On real data, no part of a finding holds a patient's value. */
export interface Finding {
  readonly kind: FindingKind;
  /** Lower-case words joined by hyphens, such as `reversed-period`. A code never changes once it is released. */
  readonly code: string;
  /** Absent where the finding is about the action as a whole. */
  readonly place?: FindingPlace;
  /** What was found, in whole sentences that do not repeat the place. */
  readonly message: string;
  /** What to do about it, in whole sentences. */
  readonly remedy: string;
}

export function describeFinding({ place, message, remedy }: Finding): string {
  const where = place && (place.line === undefined ? place.file : `${place.file}:${place.line}`);
  return `${where ? `${where}: ` : ""}${message} ${remedy}`.trimEnd();
}
