import { expect, test } from "vitest";
import { findMeasures } from "../../src/report/html/measures.ts";

function measuresIn(text: string) {
  const [header, ...rows] = text.split("\n").map((line) => line.split(","));
  return findMeasures(header!, rows, "measure_deaths").map(({ title, series }) => ({
    title,
    values: Object.fromEntries(series.map(({ label, points }) => [label, points.map(({ value }) => value)])),
  }));
}

test("each of ehrQL's measures has its own groups, in order of time, with gaps where redacted", () => {
  const table = `measure,interval_start,interval_end,ratio,numerator,denominator,sex,age
a,2024-02-01,2024-02-29,,0,0,F,
a,2024-01-01,2024-01-31,0.5,10,20,F,
a,2024-01-01,2024-01-31,0.25,10,40,,
b,2024-01-01,2024-01-31,0.1,10,100,,old`;
  expect(measuresIn(table)).toEqual([
    { title: "a, by sex", values: { F: [0.5, Number.NaN], "(missing)": [0.25] } },
    { title: "b, by age", values: { old: [0.1] } },
  ]);
});

test("many groups become deciles", () => {
  const rows = Array.from({ length: 11 }, (_, practice) => `${practice},1,1,${10 - practice},2024-01-01`);
  const [measure] = measuresIn(["practice,died,population,value,date", ...rows].join("\n"));
  expect(measure!.title).toBe("deaths: deciles of 11 groups by practice");
  expect(Object.values(measure!.values).flat()).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9]);
});

test("other tables are not measures", () => {
  expect(measuresIn("sex,n\nF,10")).toEqual([]);
  expect(measuresIn("name,value,date\nx,high,2024-01-01")).toEqual([]);
});
