/** OpenSAFELY's rule for release: redact counts from 1 to 7, and round the rest to the nearest 5. */
const LARGEST_SMALL_COUNT = 7;
const ROUNDING = 5;

export const REDACTED = "[REDACTED]";
export const DISCLOSURE_NOTE =
  `Counts are rounded to the nearest ${ROUNDING}. Counts from 1 to ${LARGEST_SMALL_COUNT}, ` +
  "figures that rest on them, and extremes are redacted.";

/** What the report and the warnings may show of a count of patients. */
export class Disclosure {
  constructor(readonly controlled: boolean) {}

  hides(count: number): boolean {
    return this.controlled && count > 0 && count <= LARGEST_SMALL_COUNT;
  }

  round(count: number): number {
    return this.controlled ? Math.round(count / ROUNDING) * ROUNDING : count;
  }

  show(count: number): string {
    return this.hides(count) ? REDACTED : String(this.round(count));
  }
}
