import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { needPandas } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";
import { runPandas } from "../tables/support.ts";

const sample = (name: string) => readFileSync(new URL(`../cases/stata-labels/${name}`, import.meta.url));

const DESCRIBE = `
def describe(path):
    with pd.io.stata.StataReader(path, convert_dates=False, convert_categoricals=False, convert_missing=True) as reader:
        frame = reader.read()
        labels = {name: {int(k): v for k, v in each.items()} for name, each in reader.value_labels().items()}
        return {name: [[str(v) for v in frame[name]], labels.get(name), reader.variable_labels()[name]] for name in frame}
`;

test.for([
  ["left.dta", "right.dta"],
  ["right.dta", "left.dta"],
])("Stata's labels and kinds of missing value pass through from %s and %s", async ([lhs, rhs], context) => {
  const python = needPandas(context);
  const rig = new Rig({ [lhs]: sample(lhs), [rhs]: sample(rhs) });
  expect((await rig.action("cohort-joiner", ["--lhs", lhs, "--rhs", rhs])).stderr).toBe("");
  const [left, right, joined] = runPandas(
    python,
    rig,
    `${DESCRIBE}\nreply([describe(p) for p in ["${lhs}", "${rhs}", "output/joined/${lhs}"]])`,
  );
  expect(joined).toEqual({ ...left, ...right });
  expect(joined.answer[0]).toEqual(["1.0", ".a", ".b", "2.0"]);
});

test("dates and variable labels pass through too", async (context) => {
  const python = needPandas(context);
  const rig = new Rig({ "right.dta": sample("right.dta") });
  const frame = 'pd.DataFrame({"patient_id": [1, 2], "month": pd.to_datetime(["2020-03-01", None])})';
  runPandas(
    python,
    rig,
    `${frame}.to_stata("a.dta", write_index=False, convert_dates={"month": "tm"}, variable_labels={"month": "Month of entry"})`,
  );
  await rig.action("cohort-joiner", ["--lhs", "a.dta", "--rhs", "right.dta"]);
  const [before, after] = runPandas(
    python,
    rig,
    `${DESCRIBE}\nreply([describe(p)["month"] for p in ["a.dta", "output/joined/a.dta"]])`,
  );
  expect(rig.read("output/joined/a.dta")).toContain("%tm");
  expect([after, before[2]]).toEqual([before, "Month of entry"]);
});

test("into CSV, labels are the values, and the loss of .a and .b is reported", async () => {
  const rig = new Rig({ "a.csv": "patient_id\n1\n2\n", "left.dta": sample("left.dta") });
  const { stderr } = await rig.action("cohort-joiner", ["--lhs", "a.csv", "--rhs", "left.dta"]);
  expect(rig.read("output/joined/a.csv")).toBe("patient_id,answer,group\n1,Yes,1.0\n2,,2.0\n");
  expect(stderr).toMatch(/left.dta has Stata's missing values .a to .z in answer\./);
});
