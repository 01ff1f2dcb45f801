// A patient's basic facts. They follow from the seed and the id alone, so separate definitions agree on them.
import type { Scalar } from "../../../query/model.ts";
import { tableSchema } from "../../../query/tables/schemas.ts";
import { Random } from "../../../runtime/random.ts";
import { dayNumber, truncateDate } from "../../../tables/values/dates.ts";
import { HORIZON, MEAN_YEAR, YEAR } from "./calendar.ts";
import { USUAL_PRACTICES } from "./practices.ts";

export interface Person {
  readonly id: number;
  readonly seed: number;
  /** Every stream of this patient's is named from this one, which is never read itself. */
  readonly random: Random;
  readonly sex: string;
  readonly birth: number;
  readonly death: number | null;
  /**
   * Multiplies the incidence of every condition that the study has not described. Illness gathers in some people and
   * spares others, so that a composite of many codelists is not true of everyone.
   */
  readonly frailty: number;
  /** Only these people have admissions that the study has not described. */
  readonly usesHospital: boolean;
}

/** One row, by column name. */
export type Facts = Readonly<Record<string, Scalar | null>>;

const FIRST_DEATH = dayNumber(2015, 1, 1);
/** The linked death registrations start here. */
export const FIRST_REGISTERED_DEATH = dayNumber(2019, 2, 1);
const OLDEST_AGE = 104;
const USUAL_SEXES = ["female", "male"];
const OTHER_SEXES = ["intersex", "unknown"];
const FRAILTIES = [0, 0, 0, 0.7, 0.7, 1, 1, 1.5, 2, 3];

/** Each decade of age at the horizon, as often as it is common. */
const DECADES = [11, 11, 12, 13, 13, 13, 12, 9, 5, 2, 1].flatMap((weight, decade) =>
  Array(weight).fill(decade),
);

/** The keys of a patient's streams. Those of codelists are hashes, so they are far larger. */
const STREAM = { identity: 0, registrations: 1, addresses: 2, ethnicity: 3, mother: 4 };

/** A patient who is built towards a definition may be a later `candidate` for their id than the first. */
export function personOf(seed: number, id: number, candidate = 0): Person {
  const own = new Random(seed).named(id).named(candidate);
  const random = own.named(STREAM.identity);
  const age = 10 * (random.pick(DECADES) + random.next());
  const birth = truncateDate(HORIZON - Math.floor(age * MEAN_YEAR), "month");
  const sex = random.pick(random.chance(0.98) ? USUAL_SEXES : OTHER_SEXES);
  const frailty = random.pick(FRAILTIES);
  const usesHospital = random.chance(frailty > 0 ? 0.6 : 0.2);
  // Death is commoner than in life, so that a small extract has some in any year.
  const lifeUsed = age / OLDEST_AGE;
  const dies = lifeUsed > 1 || random.chance(0.03 + 0.7 * lifeUsed * lifeUsed * lifeUsed);
  const earliest = random.chance(0.8) ? FIRST_REGISTERED_DEATH : FIRST_DEATH;
  const latest = Math.min(HORIZON, birth + OLDEST_AGE * YEAR);
  const death = dies ? random.integer(Math.max(birth, earliest), latest) : null;
  return { id, seed, random: own, sex, birth, death, frailty, usesHospital };
}

/** The last day on which anything is recorded of someone. */
export function lastDay({ death }: Person): number {
  return death === null || death > HORIZON ? HORIZON : death;
}

interface Spell {
  readonly start_date: number;
  readonly end_date: number | null;
}

const FIRST_SPELL = { earliest: dayNumber(1985, 1, 1), latest: dayNumber(2012, 1, 1) };

/** Spells follow one another. Most people's last one is still open, or ends at their death. */
function spells({ birth, death }: Person, random: Random): Spell[] {
  const last = death ?? Math.max(birth, HORIZON);
  const result: Spell[] = [];
  let start = Math.max(birth, random.integer(FIRST_SPELL.earliest, FIRST_SPELL.latest));
  while (start <= last) {
    const end = start + random.integer(90, 45 * YEAR);
    result.push({ start_date: start, end_date: end < last ? end : death });
    if (random.chance(0.12)) break;
    start = end + (random.chance(0.85) ? 1 : random.integer(2, YEAR));
  }
  return result;
}

function registrations(person: Person): Facts[] {
  const random = person.random.named(STREAM.registrations);
  return spells(person, random).map(({ start_date, end_date }) => {
    const practice = random.pick(USUAL_PRACTICES);
    return {
      start_date,
      end_date,
      practice_pseudo_id: practice.practice_pseudo_id!,
      practice_stp: practice.practice_stp!,
      practice_nuts1_region_name: practice.practice_nuts1_region_name!,
      practice_systmone_go_live_date: practice.practice_systmone_go_live_date!,
    };
  });
}

const ADDRESS_TYPES = [0, 0, 0, 0, 1, 3];
const AREAS = Array.from({ length: 300 }, (_, at) => `E0${2_000_001 + at}`);

function addresses(person: Person): Facts[] {
  const random = person.random.named(STREAM.addresses);
  return spells(person, random).map(({ start_date, end_date }, index) => {
    const hasPostcode = random.chance(0.97);
    const area = random.below(AREAS.length);
    const isOld = (end_date ?? HORIZON) - person.birth > 75 * YEAR;
    const inCareHome = hasPostcode && random.chance(isOld ? 0.15 : 0.005);
    const needsNursing = random.chance(0.5);
    return {
      address_id: (person.id % 1e12) * 100 + index,
      start_date,
      end_date,
      address_type: random.pick(ADDRESS_TYPES),
      rural_urban_classification: hasPostcode ? (area % 8) + 1 : null,
      imd_rounded: hasPostcode ? 100 * random.integer(0, 328) : null,
      msoa_code: hasPostcode ? AREAS[area]! : null,
      has_postcode: hasPostcode,
      care_home_is_potential_match: inCareHome,
      care_home_requires_nursing: inCareHome ? needsNursing : null,
      care_home_does_not_require_nursing: inCareHome ? !needsNursing : null,
    };
  });
}

const ETHNICITIES = tableSchema("tpp", "ethnicity_from_sus")!.columns.code!.categories!;

function ethnicity(person: Person): Facts[] {
  const random = person.random.named(STREAM.ethnicity);
  if (random.chance(0.2)) return [];
  return [{ code: random.chance(0.5) ? ETHNICITIES[0]! : random.pick(ETHNICITIES) }];
}

/** Each ten ids make households of one, two, three and four. */
function household({ id }: Person): Facts[] {
  const size = [1, 2, 2, 3, 3, 3, 4, 4, 4, 4][Math.abs(id) % 10]!;
  return [{ household_pseudo_id: Math.floor(id / 10) * 4 + size, household_size: size }];
}

const MOTHERS = { ids: 1_000_000, tries: 100, youngest: 18 * YEAR, oldest: 43 * YEAR };

/** A mother is a woman of childbearing age, so that a later definition can look her up. */
function mother(person: Person): Facts[] {
  const { seed, birth } = person;
  const random = person.random.named(STREAM.mother);
  for (let tries = random.chance(0.7) ? MOTHERS.tries : 0; tries > 0; tries--) {
    const other = personOf(seed, random.integer(1, MOTHERS.ids));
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

const deathRecord = ({ death }: Person): Facts[] =>
  death === null || death < FIRST_REGISTERED_DEATH ? [] : [{ date: death }];

export const DEATH_TABLES = ["ons_deaths", "ons_deaths_raw"];

/** The rows of each table, other than `patients`, that holds basic facts. */
export const HISTORIES: ReadonlyMap<string, (person: Person) => Facts[]> = new Map([
  ["practice_registrations", registrations],
  ["addresses", addresses],
  ["ethnicity_from_sus", ethnicity],
  ["household_memberships_2020", household],
  ["parents", mother],
  ...DEATH_TABLES.map((name) => [name, deathRecord] as const),
]);
