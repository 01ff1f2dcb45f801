import { expect, test } from "vitest";
import { csv, IMPORTS, Study } from "./study.ts";

const MEASURES = `${IMPORTS}
events = clinical_events.where(clinical_events.date.is_during(INTERVAL))
measures = create_measures()
measures.define_defaults(
    denominator=patients.is_alive_on(INTERVAL.end_date) & patients.exists_for_patient(),
    intervals=months(2).starting_on("2020-01-01"),
)
measures.define_measure("seen", events.exists_for_patient(), group_by={"sex": patients.sex})
measures.define_measure("born", patients.date_of_death.year, group_by={"dies": patients.date_of_death > "2000-01-01"})
`;
const UNCONTROLLED = `${MEASURES}measures.configure_disclosure_control(enabled=False)\n`;

const RESULT = csv(`
  measure interval_start interval_end ratio  numerator denominator sex    dies
  seen    2020-01-01     2020-01-31   0.5    1         2           female -
  seen    2020-01-01     2020-01-31   1.0    1         1           male   -
  born    2020-01-01     2020-01-31   0.0    0         2           -      -
  born    2020-01-01     2020-01-31   2020.0 2020      1           -      T
  seen    2020-02-01     2020-02-29   0.5    1         2           female -
  born    2020-02-01     2020-02-29   0.0    0         2           -      -`);

test("null is a group, null adds nothing, and an empty group has no row", async () => {
  expect((await new Study(UNCONTROLLED).measures()).stdout).toBe(RESULT);
});

test("a folder has a file for each measure, with its own groups, and can stand in for the query", async () => {
  const study = new Study(UNCONTROLLED);
  await study.measures("--output", "out:csv");
  expect(study.read("out/seen.csv")).toBe(
    csv(`interval_start interval_end ratio numerator denominator sex
      2020-01-01 2020-01-31 0.5 1 2 female
      2020-01-01 2020-01-31 1.0 1 1 male
      2020-02-01 2020-02-29 0.5 1 2 female`),
  );
  const { stdout } = await study.measures("--dummy-data-file", "out");
  expect(stdout.split("\r\n").sort()).toEqual(RESULT.split("\r\n").sort());

  study.write({ "all.csv": RESULT });
  await study.measures("--dummy-data-file", "all.csv", "--output", "again:csv");
  expect(study.read("again/born.csv")).toBe(study.read("out/born.csv"));
});

test("a folder of many measures is written with no warning from Node", async () => {
  const many = `${UNCONTROLLED}for n in range(15): measures.define_measure(f"m{n}", events.exists_for_patient())\n`;
  const { stdout, stderr } = await new Study(many).measures("--output", "out:csv");
  expect(stdout.match(/^Wrote /gm)).toHaveLength(17);
  expect(stderr).toBe("");
});

test("disclosure control hides counts up to 7 and rounds the rest to 5, in a dummy file too", async () => {
  const ids = Array.from({ length: 40 }, (_, id) => id);
  const study = new Study(
    `${IMPORTS}measures = create_measures()
year = patients.date_of_birth.year
for top, bottom in [(7, 8), (8, 12), (12, 13), (3, 7)]:
    measures.define_measure(f"m{top}", year < 1900 + top, year < 1900 + bottom, intervals=years(1).ending_on("2020-12-31"))
`,
    {
      "tables/patients.csv": csv(
        `patient_id date_of_birth\n${ids.map((id) => `${id} ${1900 + id}-01-01`).join("\n")}`,
      ),
    },
  );
  const header = "measure interval_start interval_end ratio numerator denominator";
  expect((await study.measures()).stdout).toBe(
    csv(`${header}
      m7  2020-01-01 2020-12-31 0.0                0  10
      m8  2020-01-01 2020-12-31 1.0                10 10
      m12 2020-01-01 2020-12-31 0.6666666666666666 10 15
      m3  2020-01-01 2020-12-31 -                  0  0`),
  );
  study.write({ "dummy.csv": csv(`${header}\nm7 2020-01-01 2020-12-31 0.3 6 21`) });
  expect((await study.measures("--dummy-data-file", "dummy.csv")).stdout).toBe(
    csv(`${header}\nm7 2020-01-01 2020-12-31 0.0 0 20`),
  );
});

test.for([
  ['measures.define_measure("seen", patients.sex == "male")', /already a measure called "seen"/],
  [
    'measures.define_measure("x", patients.sex == "male", group_by={"sex": patients.date_of_birth})',
    /means something else/,
  ],
  ['measures.define_measure("x", patients.sex)', /the numerator needs a value of type bool/],
  ["measures = create_measures()", /no measure is defined/],
] as const)("%s is refused", async ([line, message]) => {
  expect(await new Study(MEASURES + line).measures()).toMatchObject({
    exitCode: 10,
    stderr: expect.stringMatching(message),
  });
});
