import { expect, test } from "vitest";
import { findingsOf, kindsAndCodes } from "../cohortextractor/findings.ts";
import { definition } from "../cohortextractor/study.ts";
import { Rig } from "../support/rig.ts";

const REAL_DATA = { OPENSAFELY_BACKEND: "tpp" };

function study(extract: string, measures: string[], variables = "x=event()") {
  const list = measures.map((args) => `Measure(${args})`).join(", ");
  return new Rig({
    "codelists/codelists.txt": "",
    "analysis/study_definition.py": `${definition(variables)}measures = [${list}]`,
    "output/input_2021-01-01.csv": extract,
  });
}

test("it says when and why suppression blanks a large count, and on real data never how large", async () => {
  const rows = (sex: string, hits: number, others: number) =>
    `${sex},1\n`.repeat(hits) + `${sex},0\n`.repeat(others);
  const rig = study(`sex,hit\n${rows("F", 417, 583)}${rows("I", 2, 1)}`, [
    '"sex", "population", "hit", "sex", True',
  ]);
  rig.write({
    "output/input_2021-02-01.csv": `sex,hit\n${rows("F", 417, 583)}${rows("I", 3, 1)}${rows("U", 3, 1)}`,
  });
  expect(await findingsOf(rig, ["generate_measures"])).toMatchObject([
    {
      kind: "note",
      code: "suppression-hides-large-count",
      message: expect.stringMatching(
        /^measure "sex" has a count as large as 1000 blanked, on 2021-01-01\. .*subtraction/,
      ),
    },
  ]);
  const [real] = await findingsOf(rig, ["generate_measures"], REAL_DATA);
  expect(real!.message).toContain("a count above 5 blanked");
  expect(real!.message).not.toMatch(/417|1000/);
});

test("outsiders in dummy data are passed over where the definition rules them out", async () => {
  const rig = study(
    "named,repeated,stricter,loose,eligible\n1,1,1,1,0\n",
    ["named", "repeated", "stricter", "loose"].map(
      (name) => `"${name}", "eligible", "${name}", "population"`,
    ),
    `age=patients.age_as_of("today"), a=event(), twin=event(), b=event(on_or_after="today"), loose=event(on_or_before="today"),
    eligible=patients.satisfying("a AND NOT b OR age >= 65"),
    named=patients.satisfying("eligible AND loose"), repeated=patients.satisfying("NOT b AND loose AND twin"),
    stricter=patients.satisfying("age > 65")`,
  );
  expect(await findingsOf(rig, ["generate_measures"])).toMatchObject([
    {
      code: "numerator-outside-denominator",
      message: expect.stringMatching(/^measure "loose" .*"eligible"\.$/),
    },
  ]);
  const [real] = await findingsOf(rig, ["generate_measures"], REAL_DATA);
  expect(real!.message).toMatch(/^measure "named" .* The same goes for repeated, stricter, loose\.$/);
});

test("each way in which OpenSAFELY's own tool would fail or differ has a server finding", async () => {
  const rig = study("sex,hit,value\nF,,1\n", [
    '"a", " population", "hit", ("sex",)',
    '"b", "population", "value", "sex"',
    '"b", "population", "hit", "sex"',
  ]);
  rig.write({ "output/input_other_2021-01-01.csv": "sex,hit,value\n" });
  const findings = await findingsOf(rig, ["generate_measures", "--output-format=csv.gz"]);
  expect(kindsAndCodes(findings)).toEqual([
    "server measures-output-format",
    "server measure-column-spaces",
    "server group-by-tuple",
    "server measure-column-named-value",
    "server repeated-measure-id",
    "server other-extract",
    "server blank-in-measure",
  ]);
});
