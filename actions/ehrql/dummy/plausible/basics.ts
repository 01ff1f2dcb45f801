// A patient's basic facts follow from the seed and the id alone, so that separate definitions agree on them.
import type { Scalar } from "../../../query/model.ts";
import { tableSchema } from "../../../query/tables/schemas.ts";
import { dayNumber, truncateDate } from "../../../tables/dates.ts";
import { YEAR } from "./calendar.ts";
import { USUAL_PRACTICES } from "./practices.ts";
import { deriveSeed, Random } from "./random.ts";

export interface Person {
  readonly id: number;
  /** The source of all else about them. */
  readonly seed: number;
  readonly sex: string;
  readonly birth: number;
  readonly death: number | null;
}

/** One row, by column name. */
export type Facts = Readonly<Record<string, Scalar | null>>;

/** No basic fact is later. It stands in for today, which would make the data change from day to day. */
export const HORIZON = dayNumber(2026, 6, 30);

export const DEFAULT_SEED = 1;

const FIRST_DEATH = dayNumber(2015, 1, 1);
const FIRST_REGISTERED_DEATH = dayNumber(2019, 2, 1);
const OLDEST_AGE = 104;

/** Each decade of age at the horizon, as often as it is common. */
const DECADES = [11, 11, 12, 13, 13, 13, 12, 9, 5, 2].flatMap((weight, decade) => Array(weight).fill(decade));

export function personOf(runSeed: number, id: number): Person {
  const seed = deriveSeed(runSeed, id);
  const random = new Random(seed);
  const age = 10 * (random.pick(DECADES) + random.fraction());
  const birth = truncateDate(HORIZON - Math.floor(age * 365.25), "month");
  const sex = random.chance(0.98) ? random.pick(["female", "male"]) : random.pick(["intersex", "unknown"]);
  // Death is commoner than in life, so that a small extract has some in any year.
  const dies = random.chance(0.03 + 0.7 * (age / OLDEST_AGE) ** 3);
  const earliest = random.chance(0.8) ? FIRST_REGISTERED_DEATH : FIRST_DEATH;
  return { id, seed, sex, birth, death: dies ? random.integer(Math.max(birth, earliest), HORIZON) : null };
}

interface Spell {
  readonly start_date: number;
  readonly end_date: number | null;
}

/** One after another. Most people's last is still open, or ends at their death. */
function spells({ birth, death }: Person, random: Random): Spell[] {
  const last = death ?? HORIZON;
  const result: Spell[] = [];
  let start = Math.max(birth, random.integer(dayNumber(1985, 1, 1), dayNumber(2012, 1, 1)));
  while (start <= last) {
    const end = start + random.integer(90, 45 * YEAR);
    result.push({ start_date: start, end_date: end < last ? end : death });
    if (random.chance(0.12)) break;
    start = end + (random.chance(0.85) ? 1 : random.integer(2, YEAR));
  }
  return result;
}

function registrations(person: Person): Facts[] {
  const random = new Random(deriveSeed(person.seed, 1));
  return spells(person, random).map(({ start_date, end_date }) => ({
    start_date,
    end_date,
    ...random.pick(USUAL_PRACTICES),
  }));
}

function addresses(person: Person): Facts[] {
  const random = new Random(deriveSeed(person.seed, 2));
  return spells(person, random).map(({ start_date, end_date }, index) => {
    const hasPostcode = random.chance(0.97);
    const area = random.integer(1, 300);
    const isOld = (end_date ?? HORIZON) - person.birth > 75 * YEAR;
    const inCareHome = hasPostcode && random.chance(isOld ? 0.15 : 0.005);
    const needsNursing = random.chance(0.5);
    return {
      address_id: (person.id % 1e12) * 100 + index,
      start_date,
      end_date,
      address_type: random.pick([0, 0, 0, 0, 1, 3]),
      rural_urban_classification: hasPostcode ? (area % 8) + 1 : null,
      imd_rounded: hasPostcode ? 100 * random.integer(0, 328) : null,
      msoa_code: hasPostcode ? `E0${2_000_000 + area}` : null,
      has_postcode: hasPostcode,
      care_home_is_potential_match: inCareHome,
      care_home_requires_nursing: inCareHome ? needsNursing : null,
      care_home_does_not_require_nursing: inCareHome ? !needsNursing : null,
    };
  });
}

const ETHNICITIES = tableSchema("tpp", "ethnicity_from_sus")!.columns.code!.categories!;

function ethnicity(person: Person): Facts[] {
  const random = new Random(deriveSeed(person.seed, 3));
  if (random.chance(0.2)) return [];
  return [{ code: random.chance(0.5) ? ETHNICITIES[0]! : random.pick(ETHNICITIES) }];
}

/** Each ten ids make households of one, two, three and four. */
function household({ id }: Person): Facts[] {
  const size = [1, 2, 2, 3, 3, 3, 4, 4, 4, 4][Math.abs(id) % 10]!;
  return [{ household_pseudo_id: Math.floor(id / 10) * 4 + size, household_size: size }];
}

/** EMIS keeps the latest registration and address in its table of patients. */
export function emisDetails(person: Person): Facts {
  const registration = registrations(person).at(-1);
  const address = addresses(person).at(-1);
  return {
    registration_start_date: registration?.start_date ?? person.birth,
    registration_end_date: registration?.end_date ?? null,
    practice_pseudo_id: String(registration?.practice_pseudo_id ?? 0),
    rural_urban_classification: address?.rural_urban_classification ?? null,
    imd_rounded: address?.imd_rounded ?? null,
  };
}

const deathRecord = ({ death }: Person): Facts[] => (death === null ? [] : [{ date: death }]);

/** The rows of each table, other than `patients`, that holds basic facts. */
export const HISTORIES: ReadonlyMap<string, (person: Person) => Facts[]> = new Map([
  ["practice_registrations", registrations],
  ["addresses", addresses],
  ["ethnicity_from_sus", ethnicity],
  ["household_memberships_2020", household],
  ["ons_deaths", deathRecord],
  ["ons_deaths_raw", deathRecord],
]);
