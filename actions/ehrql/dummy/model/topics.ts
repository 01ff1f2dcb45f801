// What a codelist's name, its terms or a well-known code make plain about who has it, and about its numbers.
// The figures are rough. They are meant to pass a researcher's sanity checks, and are no estimates for England.
import { dayNumber } from "../../../tables/values/dates.ts";

/** Who can have an event, and when. */
export interface Limits {
  readonly sex?: string | undefined;
  /** In completed years. Both ends are included. */
  readonly ages?: readonly [number, number] | undefined;
  readonly from?: number;
}

export interface Topic extends Limits {
  /** Matches a name or a term, once that is in lower case with spaces between its words. */
  readonly words: RegExp;
  readonly codes?: RegExp;
  /** First events in a person-year, at the age of 60. */
  readonly incidence?: number;
  /** The hazard ratio for ten more years of age. */
  readonly perDecade?: number;
  /** Further events in a year, after the first. */
  readonly recurrence?: number;
  /** It is recorded of the healthy as much as of the frail. */
  readonly isRoutine?: boolean;
  /** Most patients have a code whose term this matches. */
  readonly usualTerm?: RegExp;
}

export interface Distribution {
  readonly mean: number;
  readonly sd: number;
  readonly min?: number | undefined;
  readonly max?: number | undefined;
}

export interface Measurement {
  readonly words: RegExp;
  readonly codes?: RegExp;
  readonly values: Distribution;
}

const ROUTINE = { isRoutine: true, perDecade: 1 };

/** The first that matches is taken. */
export const TOPICS: readonly Topic[] = [
  {
    words:
      /\bpreg(del|\b|nan)|gestation|\bgdiab|antenatal|postnatal|puerper|childbirth|obstetric|caesarean|miscarriage|eclampsia|stillbirth/,
    codes: /^(O\d\d|Z3[3-79])[\dX]?$/,
    sex: "female",
    ages: [15, 49],
    incidence: 0.04,
    ...ROUTINE,
  },
  { words: /contracept|\bcocp\b/, sex: "female", ages: [15, 54], incidence: 0.03, ...ROUTINE },
  { words: /\bhrt\b|hormone replacement|menopaus/, sex: "female", ages: [40, 120], perDecade: 1 },
  {
    words:
      /ovar(y|ian|ies)|uter(us|ine)|endometri|cervix|cervical (cancer|screen|smear)|smear|hysterectom|menstrua|menorrhag|vagin|vulv|\bpcos\b|breast (cancer|screen)|mammogra/,
    codes: /^(C5[1-8]|N[789]\d)[\dX]?$/,
    sex: "female",
    ages: [15, 120],
  },
  { words: /prostat|\bpsa\b/, codes: /^(C61|N4[0-2])[\dX]?$/, sex: "male", ages: [40, 120], perDecade: 1.8 },
  { words: /testicular|\btestis|erectile|vasectom|\bpenis|penile/, sex: "male", ages: [15, 120] },
  {
    words: /dementia|alzheimer|\bdem (cod|med)|\bdemmed|lewy|cognitive impairment/,
    codes: /^(F0[0-3]|G30)[\dX]?$/,
    ages: [50, 120],
    incidence: 0.004,
    perDecade: 2.2,
  },
  {
    words:
      /care ?home|nurs(e|ing) ?home|residential home|\blongres|housebound|frailty|parkinson|polymyalgia|osteoporo|palliative|\bpalcare|end of life/,
    codes: /^(G20|M8[01])[\dX]?$/,
    ages: [45, 120],
    incidence: 0.004,
    perDecade: 2,
  },
  {
    words:
      /\bcopd|chronic obstructive|emphysema|myocardial|\b(a?mi|chd|hf|hflvsd|tia|strk)\b|coronary|angina|heart failure|stroke|atrial fib/,
    codes: /^(I2[0-5]|I48|I50|I6[0-4]|J4[34])[\dX]?$/,
    ages: [30, 120],
    perDecade: 1.6,
  },
  {
    words: /hypertensi|\bhyp cod|statin|type 2 diab|diabetes.{0,10} type 2|\bdmtype2/,
    ages: [18, 120],
    incidence: 0.025,
  },
  { words: /neonat|newborn/, ages: [0, 0], incidence: 0.2, ...ROUTINE },
  { words: /\badhd\b|attention deficit|autis|learning disab|\blearndis/, incidence: 0.003, perDecade: 0.75 },
  { words: /asthma|\bast\b|eczema|atopic/, incidence: 0.01, perDecade: 1 },
  { words: /depress|\bdepr\b|anxiety/, ages: [12, 120], perDecade: 1 },
  {
    words: /\bcovid|coronavirus|sars cov/,
    codes: /^U(07[12]|099|109)$/,
    from: dayNumber(2020, 2, 1),
    incidence: 0.06,
    recurrence: 0.15,
    ...ROUTINE,
  },
  {
    words: /ethnic/,
    incidence: 0.15,
    recurrence: 0.03,
    usualTerm: /^(?!.*(black|asian|mixed|caribbean|african|indian|pakistani|bangladeshi)).*(white|british)/i,
    ...ROUTINE,
  },
  {
    words: /smok(ing|e) (clear|status|and)|smoking$/,
    ages: [14, 120],
    incidence: 0.15,
    usualTerm: /never|^non.?smoker|ex.?smoker$/i,
    ...ROUTINE,
  },
  { words: /smok|tobacco|alcohol/, ages: [14, 120], incidence: 0.025, ...ROUTINE },
  { words: /obes/, incidence: 0.012 },
  {
    words:
      /resolved|remission|res cod$|\b(dm|smh)res\b|transplant|\bhiv\b|sickle|cystic fibrosis|motor neurone|multiple sclerosis|asplen|\bspln|dialysis|homeless/,
    incidence: 0.004,
    perDecade: 1.1,
  },
];

/** How often a measurement is taken, unless its codelist has a topic of its own. */
export const MEASURED: Omit<Topic, "words"> = {
  ages: [16, 120],
  incidence: 0.2,
  perDecade: 1.15,
  recurrence: 0.5,
  isRoutine: true,
};

const measurement = (words: RegExp, mean: number, sd: number, min: number, codes?: RegExp): Measurement => ({
  words,
  values: { mean, sd, min },
  ...(codes && { codes }),
});

/** In the units that English general practice uses. The first that matches is taken. */
export const MEASUREMENTS: readonly Measurement[] = [
  measurement(/\bbmi\b|body mass index/, 27.5, 5.5, 15, /^(60621009|846931000000101|22K\.\.)$/),
  measurement(/(hba1c|a1c).*(dcct|percent)/, 6, 1.1, 4, /^(1019431000000105|XaERp)$/),
  measurement(/hba1c|\ba1c\b|glycated/, 42, 11, 22, /^(999791000000106|XaPbt)$/),
  measurement(/diastolic|\bdbp\b/, 78, 10, 45, /^(271650006|163031004|246A\.)$/),
  measurement(
    /systolic (blood|bp|arterial|pressure)|\bsbp\b|blood pressure/,
    130,
    17,
    85,
    /^(271649006|163030003|2469\.)$/,
  ),
  measurement(/(cholesterol|hdl).* ratio/, 3.8, 1.1, 1.5),
  measurement(/non (hdl|high density)/, 3.6, 1, 1),
  measurement(/\bhdl|high density lipo/, 1.4, 0.4, 0.5, /^(1005681000000107|44P5\.)$/),
  measurement(/\bldl|low density lipo/, 2.9, 0.9, 0.7, /^(1022191000000100|44P6\.)$/),
  measurement(/triglycerid/, 1.6, 0.8, 0.3),
  measurement(/\bcholesterol|\bchol\d?\b/, 5, 1.1, 2, /^(1005671000000105|1017161000000104|XE2eD)$/),
  measurement(/\begfr|glomerular filtration/, 78, 20, 8, /^(1020291000000106|1011481000000105)$/),
  measurement(/albumin.* creatinine|\bacr\b/, 3, 4, 0.1),
  measurement(/creatinine|\bcre cod/, 80, 22, 35, /^(1000731000000107|XE2q5)$/),
  measurement(/alanine|\balt\b/, 26, 13, 5),
  measurement(/\b(serum|plasma|blood) sodium|sodium (test|level)/, 140, 2.5, 120),
  measurement(/\b(serum|plasma|blood) potassium|potassium (test|level)/, 4.4, 0.4, 2.8),
  measurement(/h(a)?emoglobin (test|level|conc|estim)/, 138, 15, 70),
  measurement(/red blood cell|\brbc\b/, 4.6, 0.5, 2.5),
  measurement(/thyroid stimulating|\btsh\b/, 2, 1.2, 0.05),
  measurement(/vitamin d.* (level|test)/, 58, 25, 10),
  measurement(/\bpsa\b|prostate specific/, 1.8, 2, 0.1),
  measurement(/c reactive|\bcrp\b/, 5, 8, 0.5),
  measurement(/glucose (level|test)/, 5.6, 1.5, 2.8),
  measurement(/\bqrisk/, 12, 10, 0.1),
  measurement(/body weight|\bweight( cod(es)?| snomed)?$/, 79, 17, 38, /^(27113001|22A\.\.)$/),
  measurement(/\bheight\b/, 1.69, 0.1, 1.4, /^(248333004|50373000|229\.\.)$/),
];

interface Subject {
  readonly words: RegExp;
  readonly codes?: RegExp;
}

/** These parts of a name say who published a codelist, and not what it holds. */
const PUBLISHERS = /primis covid19 vacc uptake|nhsd primary care domain refsets/;

const inWords = (text: string): string =>
  text
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, " ")
    .replace(PUBLISHERS, "")
    .trim();

export function subjectOfCode<Kind extends Subject>(
  kinds: readonly Kind[],
  code: string,
  term: string,
): Kind | undefined {
  const words = inWords(term);
  return kinds.find((kind) => kind.codes?.test(code) || (words !== "" && kind.words.test(words)));
}

const SAMPLED_CODES = 12;
const MAJORITY = 0.6;

/** The subject that a list's name states, or else the one that most of its codes have. */
export function subjectOfList<Kind extends Subject>(
  kinds: readonly Kind[],
  name: string,
  codes: readonly string[],
  subjectOf: (code: string) => Kind | undefined,
): Kind | undefined {
  const named = subjectOfCode(kinds, "", name);
  if (named) return named;
  const count = Math.min(SAMPLED_CODES, codes.length);
  const found = Array.from({ length: count }, (_, at) =>
    subjectOf(codes[Math.floor((at * codes.length) / count)]!),
  );
  return found.find((kind) => kind && found.filter((other) => other === kind).length >= MAJORITY * count);
}
