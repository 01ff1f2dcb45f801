import type { TimeUnit } from "../types.ts";
import { formatIsoDate } from "./dates.ts";

const DECIMALS: Readonly<Record<TimeUnit, number>> = { s: 0, ms: 3, us: 6, ns: 9 };

export function unitsPerDay(unit: TimeUnit): bigint {
  return 86_400n * 10n ** BigInt(DECIMALS[unit]);
}

/** The date alone for a midnight, as pandas writes it. */
export function formatTimestamp(value: bigint, unit: TimeUnit): string {
  const perDay = unitsPerDay(unit);
  const time = ((value % perDay) + perDay) % perDay;
  const date = formatIsoDate(Number((value - time) / perDay));
  if (time === 0n) return date;
  const perSecond = perDay / 86_400n;
  const clock = new Date(Number(time / perSecond) * 1000).toISOString().slice(11, 19);
  const fraction = time % perSecond;
  return `${date} ${clock}${fraction ? `.${String(fraction).padStart(DECIMALS[unit], "0")}` : ""}`;
}
