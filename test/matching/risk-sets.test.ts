import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageRoot } from "../../common/package-root.ts";
import { Rig } from "../support/rig.ts";
import { matchText, needR, parseCsv, runR, seededRandom, toCsv } from "./support.ts";

const RISK_SET = {
  risk_set: { entry: "entry", exit: "exit" },
  match_variables: {},
  generate_match_index_date: undefined,
};
const HEADER = "patient_id,entry,exit,index_date\n";
const iso = (day: number) => new Date(Date.UTC(2010, 0, 1 + day)).toISOString().slice(0, 10);

test("one cohort serves as both files, and a future case serves until the day before its event", async () => {
  const cohort = `${HEADER}1,2020-01-01,2020-03-01,2020-03-01
2,2020-01-01,,2020-06-01
3,2020-03-01,2020-03-01,
4,2020-03-02,,2020-06-01
5,2020-01-01,2020-02-29,
6,2020-06-01,,
`;
  const { pairs, report, warnings } = await matchText(cohort, cohort, { ...RISK_SET, matches_per_case: 9 });
  expect(pairs()).toEqual(["1:2", "1:3", "2:6", "4:6"]);
  expect(report).toMatch(/Later became a case +1\n/);
  expect(warnings).toEqual([]);
});

test("a late case draws from its risk set as fairly as an early one", async () => {
  const cases = Array.from({ length: 3000 }, (_, at) => `${100 + at},${iso(at)},,${iso(at)}\n`).join("");
  const controls = Array.from({ length: 10 }, (_, at) => `${at},${iso(0)},,\n`).join("");
  const { rows } = await matchText(HEADER + cases, HEADER + controls, { ...RISK_SET, matches_per_case: 2 });
  const counts = Array<number>(30).fill(0);
  for (const row of rows("matches"))
    counts[Math.floor((Number(row.set_id) - 100) / 1000) * 10 + Number(row.patient_id)]!++;
  // The 99.9th centile of chi-squared on 27 degrees of freedom.
  expect(counts.reduce((sum, count) => sum + (count - 200) ** 2 / 160, 0) * 0.9).toBeLessThan(55.5);
});

test.for([
  ["1,2020-01-01,2020-02-29,2020-03-01\n", "1,2020-01-01,,\n", "matching-case-outside-follow-up"],
  ["1,2020-01-01,,2020-03-01\n", "1,2020-01-01,,\n2,,,\n", "matching-no-follow-up"],
  ["1,2020-01-01,,2020-03-01\n", "2,2020-01-01,,\n", "matching-future-cases-absent"],
  ["1,2020-01-01,,2020-03-01\n2,2020-01-01,,\n", "1,2020-01-01,,\n", "matching-undated-case"],
])("a slip in the cohort is a doubt (%#)", async ([cases, controls, code]) => {
  const { findings } = await matchText(HEADER + cases, HEADER + controls, RISK_SET);
  expect(findings).toContainEqual(expect.objectContaining({ kind: "doubt", code }));
});

test("no match names follow-up as the cause", async () => {
  const cohort = `${HEADER}1,2020-01-01,,2020-03-01\n2,2021-01-01,,\n`;
  expect((await matchText(cohort, cohort, RISK_SET)).warnings).toEqual([
    expect.stringContaining("follow-up in risk_set"),
  ]);
});

const RATE_RATIO = 2.5;
const COHORTS = 40;

/** The outcome is common, entry is staggered, the exposed leave sooner, and sex confounds: a wrong design shows. */
function simulate(seed: number) {
  const random = seededRandom(seed);
  const wait = (mean: number) => Math.floor(-Math.log(1 - random()) * mean);
  const rows = Array.from({ length: 700 }, (_, at) => {
    const male = random() < 0.5;
    const exposed = random() < (male ? 0.5 : 0.2);
    const entry = Math.floor(random() * 1500);
    const event = entry + wait(9000 / (male ? 2 : 1) / (exposed ? RATE_RATIO : 1));
    const exit = Math.min(event, entry + wait(exposed ? 2500 : 6000), 4000);
    const index_date = exit === event ? iso(event) : "";
    return {
      patient_id: at + 1,
      male: +male,
      exposed: +exposed,
      entry: iso(entry),
      exit: iso(exit),
      index_date,
    };
  });
  return toCsv(Object.keys(rows[0]!), rows);
}

test("conditional logistic regression recovers the rate ratio as well as it does on Epi::ccwc's sets", async (context) => {
  needR(context, "Epi", "survival");
  const rig = new Rig();
  for (let seed = 1; seed <= COHORTS; seed++) {
    const cohort = simulate(seed);
    rig.write({ [`cohort_${seed}.csv`]: cohort });
    const config = { ...RISK_SET, match_variables: { male: "category" }, matches_per_case: 4, seed };
    await matchText(cohort, cohort, { ...config, output_suffix: `_${seed}` }, rig);
  }
  const figures = await runR(
    rig,
    `library(survival)
set.seed(1)
estimates <- sapply(1:${COHORTS}, function(seed) {
  d <- read.csv(sprintf("cohort_%d.csv", seed))
  d <- transform(d, entry = as.numeric(as.Date(entry)), exit = as.numeric(as.Date(exit)), fail = index_date != "")
  ours <- clogit(case ~ exposed + strata(set_id), read.csv(sprintf("output/matched_combined_%d.csv", seed)))
  sets <- Epi::ccwc(entry, exit, fail, controls = 4, match = male, include = exposed, data = d, silent = TRUE)
  theirs <- clogit(Fail ~ exposed + strata(Set), sets)
  whole <- coxph(Surv(entry - 1, exit, fail) ~ exposed + strata(male), d)
  c(coef(ours), coef(theirs), coef(whole), sqrt(vcov(ours)), sqrt(vcov(theirs)))
})
error <- estimates[1:2, ] - log(${RATE_RATIO})
show(rowMeans(error), sqrt(rowMeans(error^2)), rowMeans(estimates[4:5, ]), mean(estimates[1, ] - estimates[3, ]))`,
  );
  const [bias, theirBias, rmse, theirRmse, standardError, theirStandardError, fromCox] = figures as number[];
  expect(Math.abs(bias!)).toBeLessThan((3 * rmse!) / Math.sqrt(COHORTS));
  expect(Math.abs(bias! - theirBias!)).toBeLessThan(0.04);
  expect(Math.abs(fromCox!)).toBeLessThan(0.03);
  expect(rmse! / theirRmse!).toBeLessThan(1.2);
  expect(standardError! / theirStandardError!).toBeLessThan(1.02);
});

test("the example recovers the rate ratio that it plants, loses no set, and agrees with clogit", async (context) => {
  needR(context, "survival");
  const rig = new Rig();
  cpSync(join(packageRoot(), "examples/case-control"), rig.dir, { recursive: true });
  const { exitCode, all } = await rig.cli(["run", "analyse_risk_sets", "--sandbox", "none", "-f"]);
  expect(exitCode, String(all)).toBe(0);
  const [estimate, lower] = Object.values(parseCsv(rig.read("output/rate_ratio.csv"))[0]!).map(Number);
  expect(lower).toBeGreaterThan(1);
  // About three standard errors.
  expect(Math.abs(Math.log(estimate! / 2))).toBeLessThan(0.5);

  const [rows, expected] = await runR(
    rig,
    `library(survival)
wide <- read.csv("output/diabetes.csv", colClasses = "character")
gather <- function(name) unlist(wide[startsWith(names(wide), name)])
d <- subset(data.frame(set = gather("set_id_"), case = gather("case_") == "1", x = gather("diabetes_")), set != "")
show(nrow(d), exp(coef(clogit(case ~ x + strata(set), d))))`,
  );
  expect(rows).toBe(parseCsv(rig.read("output/risk_sets/matched_combined.csv")).length);
  expect(estimate).toBeCloseTo(expected!, 2);
});
