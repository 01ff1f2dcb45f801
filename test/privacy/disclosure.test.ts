import { expect, test } from "vitest";
import { checkOutput } from "../../src/privacy/disclosure.ts";
import { Rig } from "../support/rig.ts";
import { Study } from "../support/study.ts";

const note = (content: string, name = "table.csv") =>
  checkOutput(new Rig({ [name]: content }).dir, name, "a")[0]?.message;

test.for(["n", "N", "count", "n_events", "patientCount", "Freq", "numerator", "Number of people"])(
  "small counts are noted in a column called %s",
  (name) => {
    expect(note(`band,${name}\n1,0\n2,1\n3,7.0\n4,8\n5,[REDACTED]\n6,\n`)).toContain(
      `2 small counts (1 to 7) in "${name}"`,
    );
  },
);

test.for(["imd,n\n3,10\n", "week_number\n3\n", "mean_count\n3\n", "total\n3\n2.5\n", "country\n1\n"])(
  "nothing is noted in %j",
  (content) => expect(note(content)).toBeUndefined(),
);

test("a count is found beside its percentage, but a mean beside its deviation is not one", () => {
  const table =
    "variable,vaccinated,n (%),mean (SD)\nstroke,3 (<0.1%),5 (1.2),4 (2)\nage,6 (2.5),80 (9.1),5 (1)\n";
  expect(note(table)).toContain('2 small counts (1 to 7) in "vaccinated", "n (%)".');
});

test("a measure's numerator is a count, whatever its name", () => {
  const table = "imd,admitted,registered,value,date\n1,3.0,30,0.1,2020-01-01\n";
  expect(note(table, "measure_admissions.csv")).toContain('1 small count (1 to 7) in "admitted".');
});

test("a run ends with the checks on its moderately sensitive outputs, and still succeeds", async () => {
  const study = new Study({
    a: {
      script: `for name in ["ids", "cohort"]: write(f"output/{name}.csv", "Patient_ID\\n987654\\n")
write("output/counts.csv", "n\\n3\\n")`,
      high: ["output/cohort.csv"],
      moderate: ["output/ids.csv", "output/counts.csv"],
    },
  });
  const events = await study.events(["a"]);
  expect(events.slice(-3)).toMatchObject([
    { type: "disclosure", action: "a", path: "output/counts.csv", severity: "note", rule: "small-counts" },
    { type: "disclosure", action: "a", path: "output/ids.csv", severity: "warning", rule: "patient-id" },
    { type: "run-finished", status: "succeeded" },
  ]);
  const { stdout } = await study.run(["a"]);
  expect(stdout).toContain("warning: output/ids.csv would be kept from Level 4: it has a patient_id column");
  expect(stdout).not.toContain("987654");
});
