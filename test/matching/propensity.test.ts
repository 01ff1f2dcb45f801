import fc from "fast-check";
import { expect, test } from "vitest";
import { Rig } from "../support/rig.ts";
import { matchText, needR, type Row, runR, seededRandom, toCsv } from "./support.ts";

const UNDATED = { index_date_variable: undefined, generate_match_index_date: undefined, match_variables: {} };
const COLUMNS = [
  "patient_id",
  "age",
  "age_in_months",
  "income",
  "region",
  "imd",
  "smoker",
  "seen",
  "left",
  "index_date",
];
const iso = (day: number) => new Date(Date.UTC(2020, 0, day)).toISOString().slice(0, 10);

function cohort(seed: number, size: number, intercept = -1.5) {
  const random = seededRandom(seed);
  const upTo = (limit: number) => Math.floor(random() * limit);
  const [cases, controls]: [Row[], Row[]] = [[], []];
  for (let id = 1; id <= size; id++) {
    const [age, imd, smoker, region] = [20 + upTo(60), 1 + upTo(5), upTo(2), upTo(3)];
    const income = Math.round(Math.exp(7 + 6 * random() ** 3));
    const logit =
      intercept + (age - 50) / 25 + (imd === 2 ? 0.8 : 0) + smoker * 0.6 - region / 3 - income / 1e6;
    const row = { patient_id: id, age, age_in_months: age * 12, income, region: "NSW"[region], imd, smoker };
    const dates = { seen: iso(upTo(300)), left: iso(upTo(200)), index_date: iso(upTo(30)) };
    (random() < 1 / (1 + Math.exp(-logit)) ? cases : controls).push({ ...row, ...dates } as never);
  }
  return { cases, controls };
}

function matchOn({ cases, controls }: ReturnType<typeof cohort>, model: object, changes = {}, rig?: Rig) {
  const config = { ...UNDATED, propensity_score: model, ...changes };
  return matchText(toCsv(COLUMNS, cases), toCsv(COLUMNS, controls), config, rig);
}

/** Every patient's score. With no limits on a set, every control is in the first. */
async function allScores(study: ReturnType<typeof cohort>, model: object, rig?: Rig) {
  const result = await matchOn(study, model, { matches_per_case: study.controls.length }, rig);
  const scores = result
    .rows("combined")
    .map((row) => [row.patient_id!, Number(row.propensity_score || NaN)] as const);
  return { ...result, scores: new Map(scores) };
}

const READ_BOTH = `d <- rbind(cbind(read.csv("cases.csv"), y = 1), cbind(read.csv("controls.csv"), y = 0))
d <- d[order(d$patient_id), ]`;

test.for([
  { exposure: "a common exposure", size: 1500, intercept: -1 },
  { exposure: "a rare exposure", size: 12_000, intercept: -6 },
])("scores are glm's, for $exposure", async ({ size, intercept }, context) => {
  needR(context);
  const variables = ["age", "age_in_months", "income", "region", "imd", "smoker", "seen"];
  const { scores, rig } = await allScores(cohort(1, size, intercept), { variables, categorical: ["imd"] });
  const expected = await runR(
    rig,
    `${READ_BOTH}
show(fitted(glm(y ~ age + age_in_months + income + region + factor(imd) + smoker + as.Date(seen), binomial, d)))`,
  );
  expect(expected).toHaveLength(size);
  expect(
    Math.max(...expected.map((score, at) => Math.abs(score - scores.get(String(at + 1))!))),
  ).toBeLessThan(1e-6);
});

test("patients with a missing or a one-sided value are named and left out, and the others' scores are glm's", async (context) => {
  needR(context);
  const study = cohort(2, 600);
  for (const row of study.controls.slice(0, 9)) row.region = "Isles";
  for (const row of [...study.cases.slice(0, 2), ...study.controls.slice(20, 23)]) row.age = "";
  const { scores, rig, findings, rows } = await allScores(study, { variables: ["age", "region"] });
  expect(findings.filter(({ kind }) => kind === "doubt").map(({ message }) => message)).toEqual([
    expect.stringContaining("age is missing for 2 of the cases and 3 of the controls"),
    expect.stringMatching(/values of region .*separation.* 0 of the cases and 9 of the controls/),
  ]);
  expect(rows("cases").slice(-2)).toMatchObject(Array(2).fill({ propensity_score: "", match_counts: "0" }));
  const expected = await runR(
    rig,
    `${READ_BOTH}\nshow(predict(glm(y ~ age + region, binomial, d), d, type = "response"))`,
  );
  const errors = expected
    .map((score, at) => Math.abs(score - scores.get(String(at + 1))!))
    .filter(Number.isFinite);
  expect(errors).toHaveLength(600 - 14);
  expect(Math.max(...errors)).toBeLessThan(1e-6);
});

test.for([
  [
    "one number",
    (row: Row, isCase: boolean) => ({ ...row, income: isCase ? 1 : 0 }),
    /income tells cases from/,
  ],
  ["one category", (row: Row, isCase: boolean) => ({ ...row, region: isCase ? "N" : "S" }), /region tells/],
  [
    "a sum",
    (row: Row, isCase: boolean) => ({ ...row, income: 100 - Number(row.age) + (isCase ? 1 : -1) }),
    /together, age, income tell/,
  ],
  [
    "a sum, for some patients only",
    (row: Row, isCase: boolean) => ({ ...row, income: Number(row.age) + (isCase ? Number(row.smoker) : 0) }),
    /together, age, income tell/,
  ],
] as const)("separation by %s is an error that names it", async ([, change, message]) => {
  const { cases, controls } = cohort(3, 300);
  const study = {
    cases: cases.map((row) => change(row, true)),
    controls: controls.map((row) => change(row, false)),
  };
  const rig = new Rig();
  await expect(matchOn(study as never, { variables: ["age", "income", "region"] }, {}, rig)).rejects.toThrow(
    message,
  );
  expect(rig.exists("output/matched_cases.csv")).toBe(false);
});

test("each case, by falling score, gets the closest controls that a brute-force search finds", async () => {
  const rig = new Rig();
  const options = fc.record({
    seed: fc.nat(),
    caliper: fc.constantFrom(undefined, 0.02, 0.2),
    exact: fc.boolean(),
    dated: fc.boolean(),
    wanted: fc.integer({ min: 1, max: 4 }),
    reuse: fc.boolean(),
  });
  let pairs = 0;
  await fc.assert(
    fc.asyncProperty(options, async ({ seed, caliper, exact, dated, wanted, reuse }) => {
      const study = cohort(seed, 200, -0.5);
      // A variable that differs for every patient leaves no ties.
      for (const row of [...study.cases, ...study.controls]) row.income = `${row.income}.${row.patient_id}1`;
      for (const row of study.cases) row.left = "";
      const variables = ["age", "income", "smoker"];
      const { scores } = await allScores(study, { variables }, rig);
      const logit = (row: Row) => -Math.log(1 / scores.get(String(row.patient_id))! - 1);
      const logits = [...study.cases, ...study.controls].map(logit);
      const mean = logits.reduce((sum, value) => sum + value) / logits.length;
      const spread = Math.sqrt(
        logits.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (logits.length - 1),
      );

      const dates = {
        index_date_variable: "index_date",
        generate_match_index_date: "no_offset",
        date_exclusion_variables: { left: "before" },
      };
      const changes = {
        matches_per_case: wanted,
        match_variables: exact ? { region: "category" } : {},
        with_replacement: reuse,
        ...(dated && dates),
      };
      const written = (await matchOn(study, { variables, caliper }, changes, rig)).pairs();

      const used = new Set<Row>();
      const expected = study.cases
        .toSorted((a, b) => (dated && a.index_date!.localeCompare(b.index_date!)) || logit(b) - logit(a))
        .flatMap((patient) => {
          const apart = (row: Row) => Math.abs(logit(row) - logit(patient));
          const chosen = study.controls
            .filter((row) => !used.has(row) && apart(row) <= (caliper ?? Infinity) * spread)
            .filter(
              (row) =>
                (!exact || row.region === patient.region) && (!dated || row.left! >= patient.index_date!),
            )
            .sort((a, b) => apart(a) - apart(b))
            .slice(0, wanted);
          if (!reuse) for (const row of chosen) used.add(row);
          return chosen.map((row) => `${patient.patient_id}:${row.patient_id}`);
        });
      expect(written.sort()).toEqual(expected.sort());
      pairs += written.length;
    }),
    { numRuns: Number(process.env.TEST_RUNS ?? 40), endOnFailure: true },
  );
  expect(pairs).toBeGreaterThan(1000);
});

test("on lalonde, scores are glm's, and balance is as good as MatchIt's", async (context) => {
  needR(context, "MatchIt");
  const rig = new Rig();
  const load = `d <- cbind(MatchIt::lalonde, patient_id = seq_len(nrow(MatchIt::lalonde)))`;
  await runR(
    rig,
    `${load}
write.csv(d[d$treat == 1, ], "cases.csv", row.names = FALSE)
write.csv(d[d$treat == 0, ], "controls.csv", row.names = FALSE)`,
  );
  const variables = ["age", "educ", "race", "married", "nodegree", "re74", "re75"];
  const calipers = [0.1, 0.2, 0.5];
  for (const caliper of calipers) {
    const config = { ...UNDATED, matches_per_case: 1, min_matches_per_case: 1, output_suffix: `_${caliper}` };
    await matchText(
      rig.read("cases.csv"),
      rig.read("controls.csv"),
      { ...config, propensity_score: { variables, caliper } },
      rig,
    );
  }
  const figures = await runR(
    rig,
    `${load}
model <- treat ~ ${variables.join(" + ")}
x <- model.matrix(update(model, ~ . - 1), d)
treated <- d$treat == 1
d$logit <- predict(glm(model, binomial, d))
smd <- function(rows) abs(colMeans(x[rows & treated, ]) - colMeans(x[rows & !treated, ])) / apply(x[treated, ], 2, sd)
for (caliper in c(${calipers})) {
  ours <- read.csv(sprintf("output/matched_combined_%s.csv", caliper))
  kept <- d$patient_id %in% ours$patient_id
  # MatchIt 4.5.1 drops the fraction of a difference before it tries the caliper, so the logits are scaled up.
  fit <- MatchIt::matchit(model, d, distance = d$logit * 1e6, caliper = caliper)
  stopifnot(abs(d$logit[treated] - d[fit$match.matrix, "logit"]) <= caliper * sd(d$logit) | is.na(fit$match.matrix))
  theirs <- fit$weights > 0
  show(max(abs(fitted(glm(model, binomial, d))[ours$patient_id] - ours$propensity_score)))
  show(sum(kept) / 2, sum(theirs) / 2, mean(smd(kept)), mean(smd(theirs)), max(smd(kept)), max(smd(theirs)))
}`,
  );
  for (const at of calipers.keys()) {
    const [error, pairs, theirPairs, mean, theirMean, worst, theirWorst] = figures.slice(at * 7);
    expect(error).toBeLessThan(1e-6);
    expect(pairs).toBe(theirPairs);
    expect(mean).toBeLessThanOrEqual(theirMean! + 1e-9);
    expect(worst).toBeLessThanOrEqual(theirWorst! + 1e-9);
  }
});

test("the report shows the model, the overlap, and the balance of the score and its variables", async () => {
  const study = cohort(4, 200);
  const { report, counts } = await matchOn(study, { variables: ["age", "region"], caliper: 0.2 });
  expect(report).toContain("logistic regression on age, region (category):");
  const bands = [...report.matchAll(/^[\d.]+ to [\d.]+ +(\d+) +(\d+) +(\d+) +(\d+)$/gm)];
  const total = (column: number) => bands.reduce((sum, band) => sum + Number(band[column]), 0);
  expect([total(1), total(2), total(4)]).toEqual([
    study.cases.length,
    study.controls.length,
    counts.controls,
  ]);
  expect(report).toMatch(/\npropensity_score .*\nage .*\nregion: N /);

  const released = await matchOn(study, { variables: ["age", "region"] }, { disclosure_control: true });
  const cells = released.report.match(/^[\d.]+ to .*/gm)!.flatMap((line) => line.split(/ +/).slice(3));
  expect(cells).toContain("[REDACTED]");
  expect(cells.filter((cell) => cell !== "[REDACTED]" && (cell === "5" || Number(cell) % 5))).toEqual([]);
});

test("no controls, or a variable that nobody has, is no match and not a crash", async () => {
  const { cases, controls } = cohort(5, 50);
  const none = await matchOn({ cases, controls: [] }, { variables: ["age"] });
  expect(none.warnings).toEqual([expect.stringContaining("controls has no rows")]);
  const blank = await matchOn(
    { cases: cases.map((row) => ({ ...row, age: "" })), controls },
    { variables: ["age"] },
  );
  expect(blank.warnings).toEqual([
    expect.stringContaining("age is missing"),
    expect.stringContaining("most controls is propensity_score"),
  ]);
});
