import fc from "fast-check";
import { expect, test } from "vitest";
import { Rig } from "../support/rig.ts";
import { matchText, type Row, toCsv } from "./support.ts";

const COLUMNS = [
  "patient_id",
  "sex",
  "age",
  "score",
  "visits",
  "born",
  "index_date",
  "died",
  "left",
  "joined",
  "birth",
  "entry",
  "exit",
];
const SPELL_COLUMNS = ["patient_id", "from", "to", "area", "carer"];
const DAY = 86_400_000;
const iso = (time: number) => new Date(time).toISOString().slice(0, 10);

function patients(random: () => number, count: number, gaps: number, ids: number): Row[] {
  const upTo = (limit: number) => Math.floor(random() * limit);
  const maybe = (value: unknown, chance = gaps) => (random() < chance ? "" : String(value));
  const date = () => iso(Date.UTC(2020, 0, 15 + upTo(80)));
  const unused = Array.from({ length: ids }, (_, at) => at + 1);
  return Array.from({ length: count }, () => ({
    patient_id: String(unused.splice(upTo(unused.length), 1)[0]),
    sex: maybe(["female", "male"][upTo(2)]),
    age: maybe(40 + upTo(12)),
    // Multiples of 1/256 have exact differences.
    score: maybe(upTo(256) / 256),
    visits: maybe(upTo(3)),
    born: maybe(date()),
    index_date: maybe(date()),
    died: maybe(date(), 0.4),
    left: maybe(date(), 0.7),
    joined: maybe(date(), 0.5),
    // Birthdays fall among the index dates, 29 February too, and some patients are born during the study.
    birth: maybe(iso(Date.UTC([1956, 1957, 1958, 1959, 1960, 1960, 2019, 2020][upTo(8)]!, 0, 15 + upTo(80)))),
    entry: maybe(iso(Date.UTC(2020, 0, upTo(50))), gaps / 4),
    exit: maybe(iso(Date.UTC(2020, 1, upTo(80))), 0.4),
  }));
}

/** They leave gaps, overlap, share their starts, and sometimes end before they start. */
function randomSpells(random: () => number, gaps: number, ids: number): Row[] {
  const upTo = (limit: number) => Math.floor(random() * limit);
  const maybe = (value: unknown, chance: number) => (random() < chance ? "" : String(value));
  return Array.from({ length: ids * 3 }, () => {
    const start = Date.UTC(2019, 11, 10 * upTo(10));
    return {
      patient_id: String(1 + upTo(ids + 2)),
      from: maybe(iso(start), gaps / 4),
      to: maybe(iso(start + (upTo(70) - 3) * DAY), 0.4),
      area: maybe(["east", "west"][upTo(2)], gaps / 4),
      carer: ["no", "yes"][upTo(2)]!,
    };
  });
}

const some = <T extends Record<string, fc.Arbitrary<unknown>>>(fields: T) =>
  fc.record(fields, { requiredKeys: [] });

const configs = fc
  .record({
    matches_per_case: fc.integer({ min: 1, max: 6 }),
    min_matches_per_case: fc.nat(3),
    match_variables: some({
      sex: fc.constant("category"),
      age: fc.nat(6),
      score: fc.constantFrom(0.03125, 0.25),
      born: fc.constantFrom("month_only", 10),
    }),
    closest_match_variables: fc.shuffledSubarray(["age", "score", "visits", "born"], { maxLength: 3 }),
    date_exclusion_variables: some({
      died: fc.constant("before"),
      left: fc.constantFrom("before", "after"),
      joined: fc.constant("after"),
    }),
    generate_match_index_date: fc.constantFrom("", "no_offset", "1_month_earlier", "9_days_later"),
    drop_cases_from_matches: fc.boolean(),
    uses: fc.constantFrom(1, 1, 2, Infinity),
    seed: fc.nat(),
  })
  .map(({ uses, ...config }) => ({
    ...config,
    min_matches_per_case: Math.min(config.min_matches_per_case, config.matches_per_case),
    with_replacement: uses > 1,
    max_uses_per_control: uses === 2 ? uses : undefined,
  }));
type Config = (typeof configs extends fc.Arbitrary<infer T> ? T : never) & {
  risk_set?: object;
  values_at_index_date?: object;
  one_row_per_patient?: boolean;
};

const withInclusiveExclusions = (base: fc.Arbitrary<Config>) =>
  fc
    .tuple(
      base,
      some({
        died: fc.constant("on_or_before"),
        left: fc.constantFrom("before", "on_or_before", "on_or_after"),
        joined: fc.constant("on_or_after"),
      }),
    )
    .map(([config, date_exclusion_variables]) => ({ ...config, date_exclusion_variables }) as Config);

const withRiskSets = (base: fc.Arbitrary<Config>) =>
  base.map(
    (config): Config => ({
      ...config,
      risk_set: { entry: "entry", exit: "exit" },
      generate_match_index_date: "no_offset",
      drop_cases_from_matches: false,
      with_replacement: true,
      max_uses_per_control: undefined,
    }),
  );

const withValuesAtIndexDate = (base: fc.Arbitrary<Config>) =>
  fc
    .tuple(
      base,
      some({
        years: fc.constantFrom(0, 1, 1.5, 3),
        area: fc.constant("category"),
        cared: fc.constant("category"),
      }),
      fc.nat(3),
    )
    .map(([config, rules, priority]) => ({
      ...config,
      generate_match_index_date: config.generate_match_index_date || "no_offset",
      values_at_index_date: {
        years: { age_from: "birth" },
        area: { spells: "spells.csv", start: "from", end: "to" },
        cared: { spells: "spells.csv", start: "from", end: "to", column: "carer" },
      },
      match_variables: { ...(priority % 2 ? config.match_variables : {}), ...rules },
      closest_match_variables:
        priority < 3 ? config.closest_match_variables.toSpliced(priority, 0, "years" as never) : [],
    }));

const DESIGNS: Record<string, fc.Arbitrary<Config>> = {
  "inclusive exclusions": withInclusiveExclusions(configs),
  "risk sets": withRiskSets(withInclusiveExclusions(configs)),
  "values at the index date": withValuesAtIndexDate(configs),
  "risk sets on values at the index date": withRiskSets(withValuesAtIndexDate(configs)),
};

const studies = fc
  .record({
    seed: fc.integer({ min: 1, max: 2 ** 30 }),
    cases: fc.constantFrom(0, 3, 30, 30, 160),
    controls: fc.constantFrom(0, 10, 120, 400, 400),
    gaps: fc.constantFrom(0, 0.1, 0.45),
  })
  .map(({ seed, cases, controls, gaps }) => {
    let state = seed;
    const random = () => {
      state = (state * 48_271) % 2_147_483_647;
      return state / 2_147_483_647;
    };
    const ids = cases + controls;
    return {
      cases: patients(random, cases, gaps, ids),
      controls: patients(random, controls, gaps, ids),
      spells: randomSpells(random, gaps, ids),
    };
  });
type Study = typeof studies extends fc.Arbitrary<infer T> ? T : never;

// The rules, written as plainly as possible.

function difference(a: Row, b: Row, column: string) {
  const value = (text: string) =>
    text === "" ? NaN : column === "born" ? Date.parse(text) / DAY : Number(text);
  return Math.abs(value(a[column]!) - value(b[column]!));
}

function controlDate(config: Config, patient: Row, control: Row) {
  const rule = config.generate_match_index_date;
  const date = rule === "" ? control.index_date! : patient.index_date!;
  if (date === "" || rule === "" || rule === "no_offset") return date;
  if (rule === "9_days_later") return iso(Date.parse(date) + 9 * DAY);
  const [year, month, day] = date.split("-").map(Number) as [number, number, number];
  return iso(Math.min(Date.UTC(year, month - 2, day), Date.UTC(year, month - 1, 0)));
}

function isExcluded(config: Config, row: Row, date: string) {
  return Object.entries(config.date_exclusion_variables).some(([column, when]) => {
    if (!row[column] || !date) return false;
    if (row[column] === date) return when.startsWith("on_or");
    return when.endsWith("before") === row[column] < date;
  });
}

function isFollowed(row: Row, date: string) {
  return row.entry !== "" && date !== "" && row.entry! <= date && (row.exit === "" || date <= row.exit!);
}

/** The row with its values at the date, if the config asks for them. */
function asAt(config: Config, row: Row, date: string, spells: Map<string, Row[]>): Row {
  if (!config.values_at_index_date) return row;
  const birth = row.birth!;
  const years = Number(date.slice(0, 4)) - Number(birth.slice(0, 4)) - Number(date.slice(5) < birth.slice(5));
  const current = (spells.get(row.patient_id!) ?? []).filter(
    ({ from, to }) => from && date && from <= date && (!to || date <= to),
  );
  const latest = (column: string) =>
    current
      .map((spell) => `${spell.from}${spell.to || "9999-99-99"}${spell[column]}`)
      .sort()
      .at(-1)
      ?.slice(20) ?? "";
  return {
    ...row,
    years: birth && birth <= date ? String(years) : "",
    area: latest("area"),
    cared: latest("carer"),
  };
}

function isEligible(config: Config, patient: Row, control: Row) {
  const passes = ([column, rule]: [string, unknown]) => {
    if (typeof rule === "number") return difference(patient, control, column) <= rule;
    const part = (row: Row) => (rule === "month_only" ? row[column]!.slice(5, 7) : row[column]);
    return part(patient) !== "" && part(patient) === part(control);
  };
  return (
    patient.patient_id !== control.patient_id &&
    Object.entries(config.match_variables).every(passes) &&
    !isExcluded(config, control, controlDate(config, patient, control)) &&
    !(config.risk_set && !isFollowed(control, patient.index_date!)) &&
    !(
      config.values_at_index_date &&
      patient.index_date &&
      control.birth! > controlDate(config, patient, control)
    )
  );
}

/** The controls' distances from the case, least first. A missing one is the greatest. */
function distances(config: Config, patient: Row, controls: Row[]) {
  return controls
    .map((control) =>
      config.closest_match_variables
        .map((column) => difference(patient, control, column))
        .map((apart) => (Number.isNaN(apart) ? 1e9 : apart)),
    )
    .sort((a, b) => a.map((apart, at) => apart - b[at]!).find(Boolean) ?? 0);
}

function run({ cases, controls, spells }: Study, config: Config, rig: Rig) {
  rig.write({ "spells.csv": toCsv(SPELL_COLUMNS, spells) });
  const values = JSON.stringify(config.values_at_index_date ?? null);
  const values_at_index_date = JSON.parse(
    values.replaceAll('"spells.csv"', JSON.stringify(rig.path("spells.csv"))),
  );
  return matchText(toCsv(COLUMNS, cases), toCsv(COLUMNS, controls), { ...config, values_at_index_date }, rig);
}

/** Returns the number of pairs. */
async function checkAgainstBruteForce(study: Study, config: Config, rig: Rig) {
  const { cases, controls } = study;
  const result = await run(study, config, rig);
  const [keptCases, matches] = [result.rows("cases"), result.rows("matches")];
  const maxUses = config.with_replacement ? (config.max_uses_per_control ?? Infinity) : 1;
  const events = new Map(cases.map((row) => [row.patient_id, row.index_date]));
  const spells = new Map<string, Row[]>();
  for (const spell of study.spells)
    spells.set(spell.patient_id!, [...(spells.get(spell.patient_id!) ?? []), spell]);
  const pool = controls.filter((row) => !(config.drop_cases_from_matches && events.has(row.patient_id)));
  const order = (row: Row) => `${row.index_date || "9999"} ${row.patient_id!.padStart(9, "0")}`;
  const queue = cases
    .filter((row) => !isExcluded(config, row, row.index_date!))
    .filter((row) => !config.risk_set || isFollowed(row, row.index_date!))
    .map((row) => asAt(config, row, row.index_date!, spells))
    .sort((a, b) => (order(a) < order(b) ? -1 : 1));

  const uses = new Map<string, number>();
  const expectedCases = [];
  let pairs = 0;
  for (const patient of queue) {
    const hasHadEvent = (row: Row) => (events.get(row.patient_id) || "9999") <= patient.index_date!;
    const eligible = pool
      .filter((row) => (uses.get(row.patient_id!) ?? 0) < maxUses && !(config.risk_set && hasHadEvent(row)))
      .map((row) => asAt(config, row, controlDate(config, patient, row), spells))
      .filter((row) => isEligible(config, patient, row));
    const best = distances(config, patient, eligible).slice(0, config.matches_per_case);
    if (best.length < config.min_matches_per_case) continue;
    expectedCases.push({ ...patient, match_counts: String(best.length) });

    const written = matches.filter((row) => row.set_id === patient.patient_id);
    const chosen = eligible.filter((row) => written.some(({ patient_id }) => patient_id === row.patient_id));
    expect(distances(config, patient, chosen)).toEqual(best);
    for (const control of chosen) {
      uses.set(control.patient_id!, (uses.get(control.patient_id!) ?? 0) + 1);
      const row = written.find(({ patient_id }) => patient_id === control.patient_id)!;
      expect(row).toMatchObject({ ...control, index_date: controlDate(config, patient, control), case: "0" });
      pairs++;
    }
  }
  expect(keptCases).toMatchObject(expectedCases);
  expect(matches.length).toBe(pairs);
  return pairs;
}

async function pairsChecked(design: fc.Arbitrary<Config>, runs: number) {
  const rig = new Rig();
  let pairs = 0;
  await fc.assert(
    fc.asyncProperty(studies, design, async (study, config) => {
      pairs += await checkAgainstBruteForce(study, config, rig);
    }),
    { numRuns: Number(process.env.TEST_RUNS ?? runs), endOnFailure: true },
  );
  return pairs;
}

test("each case, in date order, gets the closest controls that a brute-force search finds", async () => {
  expect(await pairsChecked(configs, 250)).toBeGreaterThan(2000);
});

test.for(Object.entries(DESIGNS))("so it does with %s", async ([, design]) => {
  expect(await pairsChecked(design, 50)).toBeGreaterThan(150);
});

const anyDesign = fc.oneof(configs, fc.oneof(...Object.values(DESIGNS)));

test("the order of the rows in the files changes no byte of the datasets", async () => {
  const rig = new Rig();
  await fc.assert(
    fc.asyncProperty(studies, anyDesign, async ({ cases, controls, spells }, config) => {
      const combined = async (arrange: (rows: Row[]) => Row[]) => {
        const study = { cases: arrange(cases), controls: arrange(controls), spells: arrange(spells) };
        return (await run(study, config, rig)).text("combined");
      };
      expect(await combined((rows) => rows.toReversed())).toBe(await combined((rows) => rows));
    }),
    { numRuns: 80, endOnFailure: true },
  );
});

test("matched_patients has one row for each patient, and every row of matched_combined", async () => {
  const rig = new Rig();
  let repeats = 0;
  await fc.assert(
    fc.asyncProperty(studies, anyDesign, async (study, config) => {
      const { rows } = await run(study, { ...config, one_row_per_patient: true }, rig);
      const wide = rows("patients");
      const long = wide.flatMap((row) =>
        Object.keys(row)
          .flatMap((name) => (row[name] && /^set_id(_\d+)$/.exec(name)?.[1]) || [])
          .map((k) => [row.patient_id, row[`set_id${k}`], row[`case${k}`], row[`index_date${k}`]].join()),
      );
      const combined = rows("combined").map((row) =>
        [row.patient_id, row.set_id, row.case, row.index_date].join(),
      );
      expect(long.sort()).toEqual(combined.sort());
      expect(new Set(wide.map((row) => row.patient_id)).size).toBe(wide.length);
      repeats += long.length - wide.length;
    }),
    { numRuns: 25, endOnFailure: true },
  );
  expect(repeats).toBeGreaterThan(100);
});
