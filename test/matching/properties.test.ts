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
];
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
  }));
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
type Config = typeof configs extends fc.Arbitrary<infer T> ? T : never;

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
    return { cases: patients(random, cases, gaps, ids), controls: patients(random, controls, gaps, ids) };
  });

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
  return Object.entries(config.date_exclusion_variables).some(
    ([column, when]) => row[column] && date && (when === "before" ? row[column] < date : row[column] > date),
  );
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
    !isExcluded(config, control, controlDate(config, patient, control))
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

test("each case, in date order, gets the closest controls that a brute-force search finds", async () => {
  const rig = new Rig();
  let pairsChecked = 0;
  await fc.assert(
    fc.asyncProperty(studies, configs, async ({ cases, controls }, config) => {
      const result = await matchText(toCsv(COLUMNS, cases), toCsv(COLUMNS, controls), config, rig);
      const [keptCases, matches] = [result.rows("cases"), result.rows("matches")];
      const maxUses = config.with_replacement ? (config.max_uses_per_control ?? Infinity) : 1;
      const caseIds = new Set(cases.map((row) => row.patient_id));
      const pool = controls.filter((row) => !(config.drop_cases_from_matches && caseIds.has(row.patient_id)));
      const order = (row: Row) => `${row.index_date || "9999"} ${row.patient_id!.padStart(9, "0")}`;
      const queue = cases
        .filter((row) => !isExcluded(config, row, row.index_date!))
        .sort((a, b) => (order(a) < order(b) ? -1 : 1));

      const uses = new Map<Row, number>();
      const expectedCases = [];
      let pairs = 0;
      for (const patient of queue) {
        const eligible = pool.filter(
          (row) => (uses.get(row) ?? 0) < maxUses && isEligible(config, patient, row),
        );
        const best = distances(config, patient, eligible).slice(0, config.matches_per_case);
        if (best.length < config.min_matches_per_case) continue;
        expectedCases.push([patient.patient_id, String(best.length)]);

        const written = matches.filter((row) => row.set_id === patient.patient_id);
        const chosen = eligible.filter((row) =>
          written.some(({ patient_id }) => patient_id === row.patient_id),
        );
        expect(distances(config, patient, chosen)).toEqual(best);
        for (const control of chosen) {
          uses.set(control, (uses.get(control) ?? 0) + 1);
          const row = written.find(({ patient_id }) => patient_id === control.patient_id)!;
          expect(row).toMatchObject({
            ...control,
            index_date: controlDate(config, patient, control),
            case: "0",
          });
          pairs++;
        }
      }
      expect(keptCases.map((row) => [row.patient_id, row.match_counts])).toEqual(expectedCases);
      expect(matches.length).toBe(pairs);
      pairsChecked += pairs;
    }),
    { numRuns: Number(process.env.TEST_RUNS ?? 250), endOnFailure: true },
  );
  expect(pairsChecked).toBeGreaterThan(2000);
});

test("the order of the rows in the files changes no byte of the datasets", async () => {
  const rig = new Rig();
  await fc.assert(
    fc.asyncProperty(studies, configs, async ({ cases, controls }, config) => {
      const combined = async (arrange: (rows: Row[]) => Row[]) =>
        (
          await matchText(toCsv(COLUMNS, arrange(cases)), toCsv(COLUMNS, arrange(controls)), config, rig)
        ).text("combined");
      expect(await combined((rows) => rows.toReversed())).toBe(await combined((rows) => rows));
    }),
    { numRuns: 60, endOnFailure: true },
  );
});
