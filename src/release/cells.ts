// The ways in which tables write a count, a rate, and the absence of either.

const NUMBER = /^-?(\d+|\d{1,3}(,\d{3})+)(\.\d+)?(e[+-]?\d+)?$/i;
const REDACTED = /^\W*(redacted|suppressed)\W*$|^(<=?|≤) ?(10|\d)$|^\*+$/i;
const BLANK = /^(|na|nan|n\/a|<na>|null|none|[-–.]+)$/i;
/** "3 (1.2%)", "[REDACTED] (1.2)". */
const WITH_SHARE = /^(.*?\S) ?\( ?<? ?(\d+(?:\.\d+)?) ?(%?)\)$/;

/** NaN unless the cell is a number. */
export function numberOf(cell: string): number {
  return NUMBER.test(cell) ? Number(cell.replaceAll(",", "")) : Number.NaN;
}

export function isRedacted(cell: string): boolean {
  return REDACTED.test(cell);
}

export function isBlank(cell: string): boolean {
  return BLANK.test(cell);
}

export function splitShare(cell: string): { count: string; share: number; isPercent: boolean } | undefined {
  const [, count, share, percent] = (cell.endsWith(")") && WITH_SHARE.exec(cell)) || [];
  return count === undefined ? undefined : { count, share: Number(share), isPercent: percent === "%" };
}
