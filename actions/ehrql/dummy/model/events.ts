// A patient's simulated events. Each source draws from streams of its own, so leaving one out changes no other.
import type { Random } from "../../../runtime/random.ts";
import { dayNumber } from "../../../tables/values/dates.ts";
import { MEAN_YEAR } from "./calendar.ts";
import { type Catalogue, type Code, type Source, suits } from "./catalogue.ts";
import { allows, lastDayAtRisk, onsetOf } from "./condition.ts";
import { type Facts, lastDay, type Person } from "./people.ts";
import type { TableModel } from "./tables.ts";

/** What a row follows from. The value of any of its columns can be worked out from this alone. */
export interface Entry {
  /** Each column names a stream from this one. */
  readonly random: Random;
  readonly date: number | null;
  readonly code: Code | undefined;
  /** Values that are settled, by column. */
  readonly facts: Facts | undefined;
}

const FIRST_BACKGROUND_EVENT = dayNumber(2013, 1, 1);
/** Events in a year, once a condition has begun, in a table that does not record its onset. */
const LATER_CONTACTS = 0.03;
const CHANCE_OF_SAME_CODE = 0.75;
const CHANCE_OF_USUAL_CODE = 0.6;
const LONG_LIST = 12;
const MOST_USED = 300;
/** A prime, which scatters the common codes of a long list, whose neighbours tend to be alike. */
const STRIDE = 1_000_003;

/** In a long list, as in real records, a few codes account for much of the use. */
function drawCode({ codes, usualCodes }: Source, random: Random): string {
  if (usualCodes.length > 0 && random.chance(CHANCE_OF_USUAL_CODE)) return random.pick(usualCodes);
  if (codes.length <= LONG_LIST) return random.pick(codes);
  const fraction = random.next();
  const rank = Math.floor(fraction * fraction * Math.min(MOST_USED, codes.length));
  return codes[(rank * STRIDE) % codes.length]!;
}

function daysToNext(random: Random, ratePerYear: number): number {
  return Math.ceil((random.exponential() * MEAN_YEAR) / ratePerYear);
}

/** Adds the events of a codelist or an inline code. */
export function addEvents(
  entries: Entry[],
  catalogue: Catalogue,
  table: TableModel,
  source: Source,
  person: Person,
): void {
  const { condition } = source;
  const onset = onsetOf(condition, person);
  if (onset === Infinity) return;
  const random = person.random.named(source.key).named(table.key);
  const main = drawCode(source, random);
  const rate = table.recordsOnset ? condition.recurrence : LATER_CONTACTS;
  const end = Math.min(lastDayAtRisk(condition, person), onset + daysToNext(random, 1 / condition.duration));
  let date = table.recordsOnset ? onset : onset + daysToNext(random, rate);
  for (let index = 0; date <= end; index++, date += daysToNext(random, rate)) {
    const keepsCode = source.usualCodes.length > 0 || random.chance(CHANCE_OF_SAME_CODE);
    const code = catalogue.code(source.system, keepsCode ? main : drawCode(source, random));
    if (date >= table.earliest && suits(code, person, date))
      entries.push({ random: random.named(index), date, code, facts: undefined });
  }
}

/** Adds the events that belong to no codelist. `source` is absent for a table without codes. */
export function addBackground(
  entries: Entry[],
  catalogue: Catalogue,
  table: TableModel,
  source: Source | undefined,
  person: Person,
): void {
  const random = person.random.named(table.key);
  const [share, rate] = table.background;
  if (
    !random.chance(share) ||
    (source?.condition.needsHospital && table.recordsOnset && !person.usesHospital)
  )
    return;
  const end = lastDay(person);
  let date = Math.max(FIRST_BACKGROUND_EVENT, table.earliest, person.birth) + daysToNext(random, rate);
  for (let index = 0; date <= end; index++, date += daysToNext(random, rate)) {
    const code = source?.codes.length ? catalogue.code(source.system, drawCode(source, random)) : undefined;
    entries.push({ random: random.named(index), date, code, facts: undefined });
  }
}

const DEATH_STREAM = -1;
/** The chance that a death certificate mentions a condition: if the patient was admitted with it, and if not. */
const MENTION = { known: 0.35, unknown: 0.04 };

/** The ICD-10 codes on a death certificate, the underlying cause first. `sources` are all those of ICD-10. */
export function causesOfDeath(catalogue: Catalogue, sources: readonly Source[], person: Person): string[] {
  const date = person.death ?? lastDay(person);
  const causes: { rank: number; code: string }[] = [];
  for (const source of sources) {
    const { condition } = source;
    const random = person.random.named(condition.key).named(DEATH_STREAM);
    const unknown = condition.isDescribed ? 0 : MENTION.unknown;
    const chance =
      source.kind === "background" ? 1 : onsetOf(condition, person) <= date ? MENTION.known : unknown;
    if (source.codes.length === 0 || !random.chance(chance)) continue;
    const code = catalogue.code(source.system, drawCode(source, random));
    // Unlike hospitals, the register of deaths does not pad its codes.
    if (source.kind === "background" || (allows(condition, person, date) && suits(code, person, date)))
      causes.push({ rank: random.next(), code: code.text.replace(/X$/, "") });
  }
  return causes.sort((a, b) => a.rank - b.rank).map(({ code }) => code);
}
