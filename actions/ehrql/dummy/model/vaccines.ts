// Vaccinations, which roughly follow England's programmes.
import { dayNumber } from "../../../tables/values/dates.ts";
import { MEAN_YEAR } from "./calendar.ts";
import type { Entry } from "./events.ts";
import { lastDay, type Person } from "./people.ts";

interface Vaccine {
  /** As `vaccinations.target_disease` spells it. */
  readonly disease: string;
  /** Matches that, or the name of any product against it. */
  readonly mention: RegExp;
  readonly products: readonly string[];
  readonly firstGiven: number;
}

const PFIZER = "COVID-19 mRNA Vaccine Comirnaty 30micrograms/0.3ml dose conc for susp for inj MDV (Pfizer)";
const ASTRAZENECA = "COVID-19 Vaccine Vaxzevria 0.5ml inj multidose vials (AstraZeneca)";
const MODERNA =
  "COVID-19 mRNA Vaccine Spikevax (nucleoside modified) 0.1mg/0.5mL dose disp for inj MDV (Moderna)";
const CHILDREN =
  "COVID-19 mRNA Vaccine Comirnaty Children 5-11yrs 10mcg/0.2ml dose conc for disp for inj MDV (Pfizer)";
const BA1 = [
  "Comirnaty Original/Omicron BA.1 COVID-19 Vacc md vials",
  "COVID-19 Vac Spikevax (Zero)/(Omicron) inj md vials",
];
const BA45 = "Comirnaty Original/Omicron BA.4-5 COVID-19 Vacc md vials";
const SANOFI = "COVID-19 Vacc VidPrevtyn (B.1.351) 0.5ml inj multidose vials";
const XBB = [
  "Comirnaty Omicron XBB.1.5 COVID-19 Vacc md vials",
  "COVID-19 Vacc Spikevax (XBB.1.5) 0.1mg/1ml inj md vials",
];
const JN1 = ["Spikevax JN.1 COVID-19 Vacc 0.1mg/ml inj md vials (Moderna, Inc)"];

const COVID: Vaccine = {
  disease: "SARS-2 CORONAVIRUS",
  mention: /covid|coronavirus|comirnaty|spikevax/i,
  products: [PFIZER, ASTRAZENECA, MODERNA],
  firstGiven: dayNumber(2020, 12, 8),
};
const FLU: Vaccine = {
  disease: "INFLUENZA",
  mention: /flu/i,
  products: ["Fluad Tetra", "Influvac"],
  firstGiven: -Infinity,
};
const PNEUMOCOCCAL: Vaccine = {
  disease: "PNEUMOCOCCAL",
  mention: /pneumo/i,
  products: ["Pneumovax 23"],
  firstGiven: -Infinity,
};

export const VACCINES: readonly Vaccine[] = [COVID, FLU, PNEUMOCOCCAL];

/** The first course: the youngest age of each group, its uptake, and the days of the programme in which it came. */
const FIRST_DOSES = [
  { age: 80, uptake: 0.95, days: [0, 55] },
  { age: 70, uptake: 0.95, days: [35, 70] },
  { age: 50, uptake: 0.9, days: [60, 120] },
  { age: 18, uptake: 0.8, days: [110, 220] },
  { age: 12, uptake: 0.55, days: [260, 400] },
  { age: 5, uptake: 0.12, days: [480, 560] },
] as const;

const FIRST_ASTRAZENECA = dayNumber(2021, 1, 4);
const FIRST_MODERNA = dayNumber(2021, 4, 13);
const CAMPAIGN_DAYS = 85;

const campaign = (year: number, month: number, age: number, products: readonly string[]) => ({
  start: dayNumber(year, month, month === 4 ? 1 : 16),
  age,
  products,
});

/** Each is offered from an age, and to the frailest adults. */
const BOOSTERS = [
  campaign(2021, 9, 18, [PFIZER, PFIZER, MODERNA]),
  campaign(2022, 4, 75, [PFIZER, MODERNA]),
  campaign(2022, 9, 50, BA1),
  campaign(2023, 4, 75, [BA45, SANOFI]),
  campaign(2023, 9, 65, [BA45, ...XBB]),
  campaign(2024, 4, 75, XBB),
  campaign(2024, 9, 65, JN1),
  campaign(2025, 4, 75, JN1),
  campaign(2025, 9, 75, JN1),
];
const FLU_SEASONS = Array.from({ length: 10 }, (_, at) => campaign(2016 + at, 9, 65, FLU.products));

export function vaccinationsOf(person: Person, key: number, diseaseName: (name: string) => string): Entry[] {
  const random = person.random.named(key);
  const entries: Entry[] = [];
  const ageOn = (date: number): number => (date - person.birth) / MEAN_YEAR;
  const give = ({ disease }: Vaccine, date: number, product: string): void => {
    if (date > lastDay(person)) return;
    const facts = { target_disease: diseaseName(disease), product_name: product };
    entries.push({ random: random.named(entries.length), date, code: undefined, facts });
  };
  const attend = (vaccine: Vaccine, campaigns: typeof BOOSTERS, notBefore: number): void => {
    for (const { start, age, products } of campaigns) {
      const isOffered = ageOn(start) >= (person.frailty >= 3 ? 18 : age);
      if (!isOffered || !random.chance(0.85)) continue;
      const date = start + random.below(CAMPAIGN_DAYS);
      if (date >= notBefore) give(vaccine, date, random.pick(products));
    }
  };

  const group = FIRST_DOSES.find(({ age }) => ageOn(COVID.firstGiven) >= age);
  if (group && random.chance(group.uptake)) {
    const first = COVID.firstGiven + random.integer(group.days[0], group.days[1]);
    let product = group.age < 12 ? CHILDREN : PFIZER;
    if (first >= FIRST_ASTRAZENECA && ageOn(first) >= 40 && random.chance(0.6)) product = ASTRAZENECA;
    else if (first >= FIRST_MODERNA && group.age >= 18 && random.chance(0.15)) product = MODERNA;
    give(COVID, first, product);
    if (random.chance(0.95)) {
      const second = first + random.integer(56, 84);
      give(COVID, second, product);
      attend(COVID, BOOSTERS, second + 91);
    }
  }
  if (random.chance(0.8)) attend(FLU, FLU_SEASONS, -Infinity);
  const at65 = person.birth + Math.ceil(65 * MEAN_YEAR) + random.below(700);
  if (random.chance(0.7) && at65 >= FLU_SEASONS[0]!.start)
    give(PNEUMOCOCCAL, at65, PNEUMOCOCCAL.products[0]!);
  return entries;
}
