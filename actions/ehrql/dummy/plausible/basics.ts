// A patient's basic facts follow from the seed and the id alone, so that separate definitions agree on them.
import type { Scalar } from "../../../query/model.ts";
import { tableSchema } from "../../../query/tables/schemas.ts";
import { dayNumber, truncateDate } from "../../../tables/values/dates.ts";
import { YEAR } from "./calendar.ts";
import { USUAL_PRACTICES } from "./practices.ts";
import { deriveSeed, Random } from "./random.ts";

export interface Person {
  readonly id: number;
  readonly runSeed: number;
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

/** The ids from here on, for a while, are of people whom only an odd output calls for: the ancient and the unborn. */
export const FIRST_UNUSUAL_ID = 2_000_000_001;
const UNUSUAL = { count: 10_000, firstBirth: dayNumber(1900, 1, 1), lastBirth: dayNumber(2035, 1, 1) };

const FIRST_DEATH = dayNumber(2015, 1, 1);
const FIRST_REGISTERED_DEATH = dayNumber(2019, 2, 1);
const OLDEST_AGE = 104;
const USUAL_SEXES = ["female", "male"];
const OTHER_SEXES = ["intersex", "unknown"];

/** Each decade of age at the horizon, as often as it is common. */
const DECADES = [11, 11, 12, 13, 13, 13, 12, 9, 5, 2, 1].flatMap((weight, decade) =>
  Array(weight).fill(decade),
);

export function personOf(runSeed: number, id: number): Person {
  const seed = deriveSeed(runSeed, id);
  const random = new Random(seed);
  const age = 10 * (random.pick(DECADES) + random.fraction());
  const birth = truncateDate(HORIZON - Math.floor(age * 365.25), "month");
  const sex = random.pick(random.chance(0.98) ? USUAL_SEXES : OTHER_SEXES);
  if (id >= FIRST_UNUSUAL_ID && id < FIRST_UNUSUAL_ID + UNUSUAL.count) {
    const anyDay = random.integer(UNUSUAL.firstBirth, UNUSUAL.lastBirth);
    return { id, runSeed, seed, sex, birth: truncateDate(anyDay, "month"), death: null };
  }
  // Death is commoner than in life, so that a small extract has some in any year.
  const frailty = age / OLDEST_AGE;
  const dies = frailty > 1 || random.chance(0.03 + 0.7 * frailty * frailty * frailty);
  const earliest = random.chance(0.8) ? FIRST_REGISTERED_DEATH : FIRST_DEATH;
  const latest = Math.min(HORIZON, birth + OLDEST_AGE * YEAR);
  const death = dies ? random.integer(Math.max(birth, earliest), latest) : null;
  return { id, runSeed, seed, sex, birth, death };
}

interface Spell {
  readonly start_date: number;
  readonly end_date: number | null;
}

/** One after another. Most people's last is still open, or ends at their death. */
function spells({ birth, death }: Person, random: Random): Spell[] {
  const last = death ?? Math.max(birth, HORIZON);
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

const MOTHERS = { ids: 1_000_000, tries: 100, youngest: 18 * YEAR, oldest: 43 * YEAR };

/** A woman of childbearing age, so that a later definition can look her up. */
function mother({ runSeed, seed, birth }: Person): Facts[] {
  const random = new Random(deriveSeed(seed, 4));
  for (let tries = random.chance(0.7) ? MOTHERS.tries : 0; tries > 0; tries--) {
    const other = personOf(runSeed, random.integer(1, MOTHERS.ids));
    const age = birth - other.birth;
    const couldBe = age > MOTHERS.youngest && age < MOTHERS.oldest && (other.death ?? Infinity) > birth + 31;
    if (couldBe && other.sex === "female") return [{ mother_id: other.id }];
  }
  return [];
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
  ["parents", mother],
  ["ons_deaths", deathRecord],
  ["ons_deaths_raw", deathRecord],
]);
