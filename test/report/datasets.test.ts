import { expect, test } from "vitest";
import { Study } from "../support/study.ts";

const FILES = {
  "t/patients.csv": `patient_id,sex,date_of_birth\n${Array.from({ length: 10 }, (_, i) => `${i + 1},${i < 8 ? "male" : ""},195${i}-01-01`).join("\n")}\n`,
  "d.py": `from ehrql import create_dataset
from ehrql.tables.core import patients
dataset = create_dataset()
dataset.define_population(patients.exists_for_patient())
dataset.sex = patients.sex
dataset.born = patients.date_of_birth
dataset.age = patients.age_on("1965-01-01")
`,
};

async function extracted(format: string) {
  const output = `output/d.${format}`;
  const study = new Study(
    {
      extract: { run: `ehrql:v1 generate-dataset d.py --dummy-tables t --output ${output}`, high: [output] },
      script: { script: 'write("output/s.csv", "patient_id\\n1\\n")', high: ["output/s.csv"] },
    },
    FILES,
  );
  await study.run(["run_all"]);
  const page = async () => {
    await study.cli(["report"]);
    return study.read("metadata/report.html");
  };
  return { study, page };
}

test.for(["csv.gz", "arrow"])(
  "the report summarises a dummy dataset in %s, and no script's file",
  async (format) => {
    const page = await (await extracted(format)).page();
    expect(page.match(/Dummy data: [^<]*/g)).toEqual(["Dummy data: 10 rows and 4 columns"]);
    expect(page).toContain("<td>sex</td><td>20%</td><td>male (80%)</td>");
    expect(page).toContain("<td>born</td><td>0%</td><td>1950-01-01 to 1959-01-01</td>");
    expect(page).toContain("<td>age</td><td>0%</td><td>6 to 15</td>");
  },
);

test("it does not summarise a file that was replaced, or that came from a server", async () => {
  const { study, page } = await extracted("csv");
  const dummy = study.read("output/d.csv");
  study.write({ "output/d.csv": "patient_id,sex\n1,real\n" });
  expect(await page()).not.toContain("Dummy data");

  study.write({ "output/d.csv": dummy });
  expect(await page()).toContain("Dummy data");
  const record = JSON.parse(study.read("metadata/records/extract.json"));
  record.lastSuccess.database = { name: "full", fingerprint: "1" };
  study.write({ "metadata/records/extract.json": JSON.stringify(record) });
  expect(await page()).not.toContain("Dummy data");
});
