import { closeSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { xoroshiro128plus } from "pure-rand/generator/xoroshiro128plus";
import { formatIsoDate, parseIsoDate } from "../../actions/tables/values/dates.ts";
import { packageRoot } from "../../common/package-root.ts";
import { builtInCommand, inTurn, type Measurement, measure, peerCommand, type Row } from "../harness.ts";

interface Size {
  readonly cases: number;
  readonly controls: number;
}

const SMALL: Size = { cases: 5_000, controls: 200_000 };
const MEDIUM: Size = { cases: 20_000, controls: 1_000_000 };
const NATIONAL: Size = { cases: 100_000, controls: 5_000_000 };

const STANDARD = {
  matches_per_case: 5,
  match_variables: { sex: "category", region: "category", age: 5 },
  closest_match_variables: ["age"],
  date_exclusion_variables: { died_date: "before" },
  index_date_variable: "index_date",
  generate_match_index_date: "no_offset",
  output_format: "csv",
};

/** Changes to the standard config, each of which would defeat a simpler index. */
const SHAPES = {
  "sex only": { match_variables: { sex: "category" }, closest_match_variables: [] },
  "closest score within 0.01": { match_variables: { score: 0.01 }, closest_match_variables: ["score"] },
};

/** MatchIt has no date exclusions. */
const AS_MATCHIT = { date_exclusion_variables: {} };

/** Follow-up lasts 60 days, so every control enters and leaves the risk sets during the study. */
const RISK_SETS = { risk_set: { entry: "registered", exit: "left_date" } };
const AGE_AT_DATE = {
  ...RISK_SETS,
  values_at_index_date: { age_then: { age_from: "born" } },
  match_variables: { sex: "category", region: "category", age_then: 5 },
  closest_match_variables: ["age_then"],
};

const MORE_SHAPES = {
  "a propensity score on four variables": {
    propensity_score: { variables: ["age", "score", "sex", "region"], caliper: 0.2 },
    match_variables: {},
    closest_match_variables: [],
  },
  "three calipers": {
    match_variables: { age: 5, score: 0.05, registered: 365 },
    closest_match_variables: [],
  },
  "closest age, then score, with replacement": {
    match_variables: { sex: "category" },
    closest_match_variables: ["age", "score"],
    with_replacement: true,
    max_uses_per_control: 3,
  },
  "dates exclude most controls": { date_exclusion_variables: { registered: "after", left_date: "before" } },
};

const REGIONS = [
  "East",
  "East Midlands",
  "London",
  "North East",
  "North West",
  "South East",
  "South West",
  "West Midlands",
  "Yorkshire",
];
const FIRST_DAY = parseIsoDate("2019-01-01");
const DATES = Array.from({ length: 1200 }, (_, day) => formatIsoDate(FIRST_DAY + day));
const BIRTHDAYS = Array.from({ length: 30_000 }, (_, day) => formatIsoDate(FIRST_DAY - 6600 - day));

/**
 * Cases are older than controls and score higher, so that the best controls run out. Ids are not in order.
 * A cohort has dates of birth, and one in 50 of its patients is a case.
 */
function writePatients(path: string, count: number, kind: "cases" | "controls" | "cohort"): void {
  const isCase = kind === "cases";
  const generator = xoroshiro128plus(isCase ? 1 : 2);
  const random = (): number => uniformFloat64(generator);
  const upTo = (limit: number): number => Math.floor(random() * limit);
  const file = openSync(path, "w");
  let text = `patient_id,sex,region,age,score,registered,left_date,died_date${{ cases: ",index_date", controls: "", cohort: ",index_date,born" }[kind]}\n`;
  for (let row = 0; row < count; row++) {
    const id = ((row * 7_654_321) % 49_999_991) * 2 + (isCase ? 1 : 2);
    const risk = (): number => (isCase ? Math.sqrt(random()) : 1 - Math.sqrt(random()));
    const registered = upTo(1000);
    const died = random() < 0.1 ? DATES[upTo(1200)] : "";
    text += `${id},${random() < 0.5 ? "female" : "male"},${REGIONS[upTo(9)]},${18 + Math.floor(risk() * 83)},`;
    text += `${risk().toFixed(7)},${DATES[registered]},${DATES[registered + 60]},${died}`;
    if (kind === "cohort") text += `,${row % 50 ? "" : DATES[registered + 30]},${BIRTHDAYS[upTo(30_000)]}`;
    text += isCase ? `,${DATES[registered + 30]}\n` : "\n";
    if (text.length < 1 << 16) continue;
    writeSync(file, text);
    text = "";
  }
  writeSync(file, text);
  closeSync(file);
}

function describe({ cases, controls }: Size): string {
  return `${cases.toLocaleString("en")} × ${controls.toLocaleString("en")}`;
}

/** MatchIt's time grows with cases times controls. Stopped after 150 s, it gives a lower bound for the ratio. */
const STOPPED_IN_TIME = ["sh", "-c", 'timeout 150 "$@" || [ $? = 124 ]', "sh"];

export default async function* matching(folder: string): AsyncIterable<Row> {
  for (const { cases, controls } of [SMALL, MEDIUM, NATIONAL]) {
    writePatients(join(folder, `cases-${cases}.csv`), cases, "cases");
    writePatients(join(folder, `controls-${controls}.csv`), controls, "controls");
  }
  writePatients(join(folder, "cohort.csv"), NATIONAL.controls, "cohort");
  const filesOf = ({ cases, controls }: Size): string[] => [`cases-${cases}.csv`, `controls-${controls}.csv`];
  const run = (
    command: readonly string[],
    size: Size | "cohort",
    changes: object = {},
    runs = 1,
  ): Promise<Measurement> => {
    const [cases, controls] = size === "cohort" ? ["cohort.csv", "cohort.csv"] : filesOf(size);
    const files = ["--cases", cases!, "--controls", controls!];
    return measure([...command, ...files, "--config", JSON.stringify({ ...STANDARD, ...changes })], {
      cwd: folder,
      runs,
    });
  };
  const ours = builtInCommand("matching");
  const peer = peerCommand("osmatching");
  const osmatching = peer && (await run(peer, SMALL));
  const floor = async ({ controls }: Size): Promise<Record<string, Measurement>> => ({
    "the bare scan (awk, one column)": await measure(
      ["awk", "-F,", "{ n += $4 }", `controls-${controls}.csv`],
      {
        cwd: folder,
      },
    ),
  });

  yield {
    work: `Matching, ${describe(SMALL)}`,
    ours: await run(ours, SMALL, {}, 3),
    against: { osmatching, ...(await floor(SMALL)) },
    target: "25× osmatching",
  };
  yield {
    work: `Matching, ${describe(SMALL)}, reproducing osmatching`,
    ours: await run(ours, SMALL, { reproduce_osmatching: true }, 3),
    against: { osmatching },
  };
  const rscript = peerCommand("matchit");
  for (const [size, rounds, target] of [
    [SMALL, 7, "4× MatchIt"],
    [NATIONAL, 1, "10× MatchIt"],
  ] as const) {
    const script = join(packageRoot(), "bench/matchit.R");
    const [own, MatchIt] = await inTurn(rounds, [
      () => run(ours, size, AS_MATCHIT),
      rscript && (() => measure([...STOPPED_IN_TIME, ...rscript, script, ...filesOf(size)], { cwd: folder })),
    ]);
    yield { work: `Matching, ${describe(size)}, no date exclusion`, ours: own, against: { MatchIt }, target };
  }
  const [national, riskSets, ageAtDate] = await inTurn(3, [
    () => run(ours, NATIONAL),
    () => run(ours, NATIONAL, RISK_SETS),
    () => run(ours, "cohort", AGE_AT_DATE),
  ]);
  yield {
    work: `Matching, ${describe(NATIONAL)}`,
    ours: national,
    against: {
      [`osmatching at ${describe(SMALL)}`]: osmatching,
      ...(await floor(NATIONAL)),
    },
    target: "Quicker than osmatching's small job; within 1.3 GB",
  };
  for (const [design, own] of Object.entries({
    "risk sets": riskSets,
    "risk sets from one cohort, on age at the case's date": ageAtDate,
  })) {
    yield {
      work: `Matching, ${describe(NATIONAL)}, ${design}`,
      ours: own,
      against: { "without risk sets": national },
      target: "At least 0.50×; within 1.3 GB",
    };
  }
  for (const [shape, changes] of Object.entries({ ...SHAPES, ...(process.env.BENCH_LARGE && MORE_SHAPES) })) {
    yield {
      work: `Matching, ${describe(NATIONAL)}, ${shape}`,
      ours: await run(ours, NATIONAL, changes),
      against: { "a fifth of the size": await run(ours, MEDIUM, changes) },
      target: "0.20× is linear",
    };
  }
}
