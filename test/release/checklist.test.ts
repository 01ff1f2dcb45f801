import fc from "fast-check";
import { expect, test } from "vitest";
import { parseSavedCsv } from "../../src/privacy/saved-csv.ts";
import { applyChecklist } from "../../src/release/checklist.ts";

/** Each finding as its rule, then the line and column of each place. */
function check(text: string, path = "table.csv") {
  const csv = path.endsWith(".csv") ? parseSavedCsv(text, 5001) : undefined;
  return applyChecklist(path, { verdict: { reasons: [] }, text, csv }).map(({ rule, places }) =>
    [rule, ...places.map(({ line = "", column = "" }) => `${line}${column}`)].join(" "),
  );
}

test.for<[string, string, ...string[]]>([
  [
    "a wide table",
    "ethnicity,cases,controls,exposed,unexposed\nOther,20,35,2,6\n",
    "small-counts 2exposed 2unexposed",
  ],
  [
    "years across",
    "region,2019,2020\nEast,10,5\nWest,12,0\n",
    "small-counts 22020",
    "unrounded-counts 32019",
  ],
  ["coded labels", ",sex,ethnicity,imd,n\n1,0,1,5,10\n2,1,2,3,15\n"],
  ["separators", 'sex,n\nF,"1,234"\nM,"1,235"\n', "unrounded-counts 2n"],
  ["a heading", "variable,All (N = 523)\nStroke,10 (1.9%)\n", "unrounded-counts 1"],
  ["a model", "term,estimate,std.error,df,p.value,conf.min\nage,1,2,3,0,1\n"],
  [
    "describe()",
    ",age\ncount,6.0\nmean,41.5\nstd,3\nmin,18\n50%,41\nmax,103\n",
    "small-counts 2age",
    "extremes 5age 7age",
  ],
  ["extremes", "sex,n,age_min,max_age\nF,10,18,[REDACTED]\n", "extremes 2age_min"],
  [
    "midpoint 6",
    "time,n_risk_midpoint6,n_event_midpoint6,n_lost_midpoint6_derived\n30,999,3,6\n60,993,0,12\n",
  ],
  ["midpoint 6 with no name", "time,n\n1,3\n2,9\n3,21\n4,33\n5,99\n"],
  ["a false midpoint 6", "time,n_midpoint6\n30,3\n60,10\n", "small-counts 2n_midpoint6"],
  ["a column's total", "age,ill,all\n21-30,[REDACTED],20\n31-40,10,25\nTotal,15,45\n", "total-reveals 2ill"],
  ["a total made afresh", "age,ill,population\n21-30,[REDACTED],20\n31-40,10,25\nTotal,10,45\n"],
  ["two hidden parts", "age,n\na,[REDACTED]\nb,<=7\nc,20\nTotal,30\n"],
  ["a total on top", "variable,level,n\nAll,,35\nsex,F,20\n,M,15\nsmokes,yes,\n,no,30\n", "total-reveals 5n"],
  [
    "a total for each group",
    "sex,age,n\nF,young,10\nF,old,10\nF,total,20\nM,young,*\nM,old,10\nM,total,15\n",
    "total-reveals 5n",
  ],
  ["a row's total", "age,male,female,total\nyoung,10,20,30\nold,[REDACTED],20,25\n", "total-reveals 3male"],
  ["a total that is no sum", "age,ill,dead,total\nyoung,10,20,900\nold,[REDACTED],20,800\n"],
  [
    "a rate",
    "age,events,population,rate_per_1000\nyoung,10,1000,10\nold,[REDACTED],1000,3\n",
    "rate-reveals 3events",
  ],
  ["a redacted rate", "age,events,population,rate\nyoung,10,1000,0.01\nold,[REDACTED],1000,[REDACTED]\n"],
  [
    "another count's rate",
    "age,deaths,events,population,rate\na,20,10,1000,0.01\nb,[REDACTED],30,1000,0.03\n",
  ],
  ["a share", "variable,cases\nStroke,[REDACTED] (0.3%)\n", "rate-reveals 2cases"],
  [
    "ehrQL's measures",
    "measure,interval_start,interval_end,ratio,numerator,denominator,size\nm,2020-01-01,2020-01-31,0,0,15,3\n",
  ],
])("in a CSV file, %s", ([, text, ...expected]) => expect(check(text)).toEqual(expected));

test("a measure's value gives away its blank numerator", () => {
  const text = "imd,ill,population,value\n1,10,100,0.1\n2,,100,0.03\n3,,100,\n";
  expect(check(text, "measure_ill.csv")).toEqual(["rate-reveals 3ill"]);
});

test.for<[string, string, ...string[]]>([
  ["a.txt", "Ethnicity Other  n = 3 (0.3%)\n", "small-counts 1"],
  [
    "a.txt",
    "Title\nWe left out 1,234 patients, and 4 deaths.\nThe oldest patient is 103.\n",
    "small-counts 2",
    "unrounded-counts 2",
    "extremes 3",
  ],
  ["a.txt", "Model 3 took 2 hours (version 4.1).\nFewer than <7 patients, or 5% of 100 people, mean = 3.\n"],
  ["a.txt", "sex\tn\nF\t3\n", "small-counts 2n"],
  ["a.txt", "\n         no yes\n  female 20   3\n  male   15  10\n", "small-counts 3yes"],
  ["a.txt", "  sex  n\n1   F  6\n2   M 10\n", "small-counts 2n"],
  ["a.txt", "   Min. 1st Qu.  Median\n Min.   : 18.0  \n", "extremes 2"],
  [
    "a.log",
    "  imd |  Freq.  Percent    Cum.\n------+------------------------\n    1 |      2    16.67   16.67\n    2 |     10    83.33  100.00\n",
    "small-counts 3Freq.",
  ],
  ["a.md", "| Group | Cases | Rate |\n|:--|--:|--:|\n| North East | **4** | 0.1 |\n", "small-counts 3Cases"],
  [
    "a.html",
    "<style>n: 3</style>\n<table><tr><th>Sex<th>n</tr>\n<tr><td>F</td><td><b>3</b></td></tr>\n<tr><td>M<td>&lt;8</table>\n<p>N = 12</p>",
    "small-counts 3n",
    "unrounded-counts 5",
  ],
  [
    "a.json",
    '{"n_deaths": 2, "seed": 3, "rows": [{"sex": "F", "count": 11}], "age": {"max": 99}}',
    "small-counts ",
    "unrounded-counts count",
    "extremes ",
  ],
  ["a.svg", '<svg width="3"><text x="2">n = 4</text></svg>', "small-counts 1"],
])("in %s, %j", ([path, text, ...expected]) => expect(check(text, path)).toEqual(expected));

test("a table that follows the checklist has no findings, and one count out of line is found", () => {
  const rows = fc.array(fc.tuple(fc.nat(60), fc.nat(3000)), { minLength: 1, maxLength: 12 });
  fc.assert(
    fc.property(rows, fc.constantFrom("table.csv", "table.md"), fc.nat(), (counts, path, pick) => {
      const safe = counts.map((row) =>
        row.map((count) => (count > 0 && count <= 7 ? "[REDACTED]" : 5 * Math.round(count / 5))),
      );
      const total = [0, 1].map((at) => safe.reduce((sum, row) => sum + (Number(row[at]) || 0), 0));
      const text = () =>
        [
          ["area", "exposed", "unexposed"],
          ...safe.map((row, at) => [`Area ${at}`, ...row]),
          ["Total", ...total],
        ]
          .map((cells) => (path === "table.md" ? `| ${cells.join(" | ")} |` : cells.join()))
          .join("\n");
      expect(check(text(), path)).toEqual([]);
      const row = pick % safe.length;
      safe[row]![0] = 6;
      expect(check(text(), path)).toContain(`small-counts ${row + 2}exposed`);
    }),
  );
});

test("no text makes it fail", () => {
  const pieces = [
    ...'\n,|\t "{}[]:=()%3',
    "n",
    "Total",
    "[REDACTED]",
    "<table>",
    "<tr>",
    "<td>",
    "rate",
    "min",
    "10",
  ];
  const types = fc.constantFrom("a.csv", "measure_a.csv", "a.txt", "a.html", "a.json", "a.svg");
  fc.assert(
    fc.property(
      fc.string({ unit: fc.constantFrom(...pieces), maxLength: 60, size: "max" }),
      types,
      (text, path) => {
        expect(check(text, path).length).toBeLessThanOrEqual(5);
      },
    ),
    { numRuns: 1000 },
  );
});
