import { dayNumber } from "../../../tables/values/dates.ts";

export interface Vaccine {
  /** As `vaccinations.target_disease` spells it. */
  readonly disease: string;
  /** Matches that, or the name of any product against it. */
  readonly mention: RegExp;
  readonly products: readonly string[];
  readonly firstGiven: number;
}

export const VACCINES: readonly Vaccine[] = [
  {
    disease: "SARS-2 CORONAVIRUS",
    mention: /covid|coronavirus|comirnaty|spikevax/i,
    products: [
      "COVID-19 mRNA Vaccine Comirnaty 30micrograms/0.3ml dose conc for susp for inj MDV (Pfizer)",
      "COVID-19 Vaccine Vaxzevria 0.5ml inj multidose vials (AstraZeneca)",
      "COVID-19 mRNA Vaccine Spikevax (nucleoside modified) 0.1mg/0.5mL dose disp for inj MDV (Moderna)",
    ],
    firstGiven: dayNumber(2020, 12, 8),
  },
  { disease: "INFLUENZA", mention: /flu/i, products: ["Fluad Tetra", "Influvac"], firstGiven: -Infinity },
  { disease: "PNEUMOCOCCAL", mention: /pneumo/i, products: ["Pneumovax 23"], firstGiven: -Infinity },
];
