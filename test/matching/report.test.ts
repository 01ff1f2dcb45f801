import { expect, test } from "vitest";
import { CASES, CONTROLS, matchText, toCsv } from "./support.ts";

function balanceRow(report: string, label: string) {
  const line = report
    .slice(report.indexOf("Balance"))
    .split("\n")
    .find((text) => text.startsWith(`${label} `));
  return line?.slice(label.length).trim().split(/ +/);
}

test("the balance table gives standardised mean differences, with each set's controls weighted as one", async () => {
  const { report } = await matchText(CASES, CONTROLS);
  // Variances 200 and 117.2 pool to a spread of 12.594. After matching, the sets' mean ages are 42.5 and 58.
  expect(balanceRow(report, "age")).toEqual(["50.00", "53.80", "-0.302", "50.00", "50.25", "-0.020"]);
  // Variances 0.25 and 0.24 pool to a spread of 0.495.
  expect(balanceRow(report, "sex: F")).toEqual(["50.0%", "60.0%", "-0.202", "50.0%", "50.0%", "0.000"]);
});

test("balance_variables adds numbers, dates and categories, and a long category has one row", async () => {
  const columns = ["patient_id", "index_date", "bmi", "smoker", "practice"];
  const patients = (first: number, count: number) =>
    toCsv(
      columns,
      Array.from({ length: count }, (_, at) => ({
        patient_id: first + at,
        index_date: "2021-01-01",
        bmi: 20 + (at % 2),
        smoker: at % 4 ? "never" : "<current> & ex",
        practice: `P${at % 20}`,
      })),
    );
  const { report, rig } = await matchText(patients(1, 20), patients(100, 40), {
    match_variables: {},
    balance_variables: columns.slice(1),
  });
  expect(balanceRow(report, "bmi")).toEqual(["20.50", "20.50", "0.000", "20.50", "20.50", "0.000"]);
  expect(balanceRow(report, "index_date")![0]).toBe("2021-01-01");
  expect(balanceRow(report, "smoker: never")![0]).toBe("75.0%");
  expect(balanceRow(report, "practice (worst level)")![0]).toBe("5.0%");
  expect(rig.read("output/matching_love_plot.svg")).toContain("smoker: &#60;current&#62; &#38; ex");
});

test("the Love plot puts each difference at its place on the axis", async () => {
  const svg = (await matchText(CASES, CONTROLS)).rig.read("output/matching_love_plot.svg");
  const tick = (label: string) => Number(new RegExp(`<text x="([\\d.]+)"[^>]*>${label}<`).exec(svg)![1]);
  const lastMarker = (stage: string) =>
    Number([...svg.matchAll(new RegExp(`"${stage}" cx="([\\d.]+)"`, "g"))].at(-1)![1]);
  const smd = (x: number) => (0.2 * (x - tick("0"))) / (tick("0.2") - tick("0"));
  expect(smd(lastMarker("before"))).toBeCloseTo(-0.302, 2);
  expect(smd(lastMarker("after"))).toBeCloseTo(-0.02, 2);
});

test("disclosure_control rounds counts, and hides small ones, rare levels and extremes", async () => {
  const patients = (first: number, count: number) =>
    toCsv(
      ["patient_id", "sex", "age", "index_date"],
      Array.from({ length: count }, (_, at) => ({
        patient_id: first + at,
        sex: at === 0 ? "intersex" : at % 2 ? "F" : "M",
        age: at === 1 ? 113 : at === 2 ? "" : 40 + (at % 7),
      })),
    );
  const run = (disclosure_control: boolean) =>
    matchText(patients(1, 43), patients(100, 222), { closest_match_variables: ["age"], disclosure_control });
  const untimed = (text: string) => text.replace(/\d{4}-.*/g, "");
  const secrets = /intersex|\b113\b|\b43\n|\b222\b/g;
  expect(new Set(untimed((await run(false)).report).match(secrets)).size).toBe(4);

  const { report, warnings, rig } = await run(true);
  expect(untimed(report)).not.toMatch(secrets);
  expect(rig.read("output/matching_love_plot.svg")).not.toContain("intersex");
  expect(report).toContain("Cases    45\nMatches  220\n");
  expect(report).toMatch(/2\.0 +40\n1\.0 +\[REDACTED\]\n0\.0 +\[REDACTED\]/);
  expect(report).toMatch(/min +\[REDACTED\]/);
  expect(report).toMatch(/missing value:\nage +\[REDACTED\]/);
  expect(warnings).toEqual([expect.stringContaining("[REDACTED]")]);
});
