// Ordinary slips in R and pandas that put patients' rows in a moderately sensitive file or a log.
import { dirname } from "node:path";
import { expect, type TestContext, test } from "vitest";
import { need, needPandas, succeeds } from "../support/needs.ts";
import type { ActionSpec } from "../support/study.ts";
import { Server } from "./support.ts";

/** Large and sparse, as real ids are. Some end in zeros, which R writes as 7.7e+08. */
const IDS = Array.from({ length: 40 }, (_, at) => 770_000_000 + at * at * 100_000 + (at % 4 ? at * 7 : 0));

const DEFINITION = `from ehrql import create_dataset
from ehrql.tables.core import patients
dataset = create_dataset()
dataset.define_population(patients.exists_for_patient())
dataset.configure_dummy_data(population_size=40)
dataset.born = patients.date_of_birth
dataset.sex = patients.sex
dataset.age = patients.age_on("2020-01-01")
`;

const R_WAYS = {
  "table.csv": "write.table(d, f)",
  "bare.csv": "write.table(d, f, row.names = FALSE, quote = FALSE)",
  "tabs.txt": 'write.table(d, f, sep = "\\t", row.names = FALSE)',
  "commas.txt": "write.csv(d, f, row.names = FALSE)",
  "semicolons.csv": "write.csv2(d, f)",
  "merged.csv": 'write.csv(merge(d, d, by = "born"), f, row.names = FALSE)',
  "transposed.csv": "write.csv(t(d), f)",
  "printed.txt": "capture.output(print(d), file = f)",
  "head.txt": "sink(f); print(head(d)); sink()",
  "str.txt": "capture.output(str(d), file = f)",
  "list.txt": "capture.output(as.list(d), file = f)",
  "zipped.txt": "saveRDS(d, f)",
};
const R_WAYS_WITH_NO_NAME = {
  "renamed.csv": 'write.csv(setNames(d, c("person", "b", "s", "a")), f)',
  "headless.csv": 'write.table(d, f, sep = ",", col.names = FALSE)',
  "doubles.txt": "cat(as.numeric(d$patient_id), file = f)",
  "marks.txt": 'writeLines(format(d$patient_id, big.mark = ","), f)',
  "wide.csv": "write.csv(data.frame(as.list(setNames(d$age, d$patient_id))), f)",
  "crosstab.txt": "capture.output(table(d$patient_id, d$sex), file = f)",
  "dput.txt": "dput(d$patient_id, f)",
};
const PANDAS_WAYS = {
  "index.csv": 'd.set_index("patient_id").to_csv(f)',
  "floats.txt": 'd.astype({"patient_id": float}).to_csv(f, index=False)',
  "merged.csv": 'd.merge(d, on="born").to_csv(f)',
  "transposed.csv": "d.T.to_csv(f)",
  "string.txt": "d.to_string(f)",
  "head.log": 'print(d.head(), file=open(f, "w"))',
  "table.html": "d.to_html(f)",
  "columns.json": "d.to_json(f)",
  "records.json": 'd.to_json(f, orient="records", indent=2)',
  "lines.json": 'd.to_json(f, orient="records", lines=True)',
  "utf16.txt": 'd.to_csv(f, sep="\\t", encoding="utf-16")',
  "pipes.md": 'd.to_csv(f, sep="|")',
};
const PANDAS_WAYS_WITH_NO_NAME = {
  "renamed.csv": 'd.rename(columns={"patient_id": "id"}).to_csv(f)',
  "values.json": 'd.to_json(f, orient="values")',
  "keys.json": 'd.set_index("patient_id").age.to_json(f)',
  "pivot.csv": 'd.pivot(index="sex", columns="patient_id", values="age").to_csv(f)',
  "outliers.txt": 'open(f, "w").write(f"Check these: {d.nlargest(6, \'age\').patient_id.tolist()}")',
  "labels.svg": 'open(f, "w").write("<svg>" + "".join(f"<text>{i}</text>" for i in d.patient_id) + "</svg>")',
  "labels.svgz": 'gzip.open(f, "wt").write("".join(f"<text>{i}</text>" for i in d.patient_id))',
};

const inR = (ways: object) =>
  Object.entries(ways)
    .map(([name, code]) => `f <- "r/${name}"; ${code}`)
    .join("\n");
const inPandas = (ways: object) =>
  Object.entries(ways)
    .map(([name, code]) => `f = "pandas/${name}"; ${code}`)
    .join("\n");

const FILES = {
  "definition.py": DEFINITION,
  "prepare.R": 'saveRDS(read.csv("rows.csv.gz"), "rows.rds")',
  "write.R": `d <- readRDS("rows.rds"); dir.create("r")
${inR({ ...R_WAYS, ...R_WAYS_WITH_NO_NAME })}
write.csv(data.frame(year = 1981:2020, n = 10 * (1:40)^2), "r/good.csv")
capture.output(summary(d), file = "r/good.txt")
print(summary(d)); print(names(d)); print(colSums(is.na(d)))`,
  "fail.R": 'print(head(readRDS("rows.rds"))); stop("no such column")',
  "write.py": `import gzip, os, pandas
d = pandas.read_csv("rows.csv.gz"); os.mkdir("pandas")
${inPandas({ ...PANDAS_WAYS, ...PANDAS_WAYS_WITH_NO_NAME })}
d.groupby("sex").age.describe().to_csv("pandas/good.csv")
d.info(buf=open("pandas/good.txt", "w"))
print(d)`,
};

const ACTIONS: Record<string, ActionSpec> = {
  extract: { run: "ehrql:v1 generate-dataset definition.py --output rows.csv.gz", high: ["rows.csv.gz"] },
  prepare: { run: "r:v2 prepare.R", needs: ["extract"], high: ["rows.rds"] },
  r: { run: "r:v2 write.R", needs: ["prepare"], moderate: ["r/*.csv", "r/*.txt"] },
  fail: { run: "r:v2 fail.R", needs: ["prepare"] },
  pandas: {
    run: "python:v2 write.py",
    needs: ["extract"],
    moderate: ["csv", "txt", "log", "html", "json", "md", "svg", "svgz"].map((type) => `pandas/*.${type}`),
  },
};

const GOOD = ["pandas/good.csv", "pandas/good.txt", "r/good.csv", "r/good.txt"];
const pathsOf = (folder: string, ways: object) => Object.keys(ways).map((name) => `${folder}/${name}`);
const NAMED = [...pathsOf("r", R_WAYS), ...pathsOf("pandas", PANDAS_WAYS)];
const UNNAMED = [...pathsOf("r", R_WAYS_WITH_NO_NAME), ...pathsOf("pandas", PANDAS_WAYS_WITH_NO_NAME)];

function serverWithSlips(context: TestContext) {
  need(context, succeeds("Rscript", "--version"), "R");
  const python = needPandas(context);
  const server = new Server(context, ACTIONS, FILES);
  server.env = server.study.env = { PATH: `${dirname(python)}:${process.env.PATH}` };
  const rows = IDS.map((id, at) => `${id},${1930 + at}-07-01,${at % 2 ? "male" : "female"},\n`);
  server.write({ "tables/patients.csv": `patient_id,date_of_birth,sex,date_of_death\n${rows.join("")}` });
  return server;
}

test("on a server no patient's row reaches Level 4, the terminal or `logs`, and the summaries do", async (context) => {
  const server = serverWithSlips(context);
  const { stdout } = await server.run(["run_all", "--continue-on-error", "--json"]);
  const results = JSON.parse(String(stdout).split("\n").at(-1)!).results;
  expect(results.filter(({ status }: { status: string }) => status !== "succeeded")).toMatchObject([
    { action: "fail", lastLines: [] },
  ]);
  expect(server.published()).toEqual(
    [...[...NAMED, ...UNNAMED].map((path) => `${path}.txt`), ...GOOD].sort(),
  );

  expect(server.read(server.high("metadata/fail.log"))).toContain(String(IDS[1]));
  const { stdout: shown } = await server.study.cli(["logs", "fail", ...server.flags]);
  expect(shown).toMatch(
    /^This log is withheld from Level 4: it holds patients' ids.*status: failed\nexit_code: 1/s,
  );
  expect(server.read(server.medium("metadata/pandas.log"))).toContain("This log is withheld");
  expect(server.read(server.medium("metadata/r.log"))).toContain("Median");
  expect(server.audit()).toContainEqual(
    expect.objectContaining({ event: "withheld", action: "pandas", path: "metadata/pandas.log" }),
  );
  // R's summary() gives the smallest and the largest id.
  for (const id of IDS.slice(1, -1))
    expect(`${server.everythingAtLevel4()}${stdout}`).not.toContain(String(id));
});

test("a local run warns of every slip that names patient_id, though dummy ids look like row numbers", async (context) => {
  const events = await serverWithSlips(context).study.events(["run_all", "--continue-on-error"]);
  const warned = events.flatMap((event) =>
    event.type === "disclosure" && event.severity === "warning" ? event.path : [],
  );
  expect(warned).toEqual(expect.arrayContaining([...NAMED, "metadata/fail.log", "metadata/pandas.log"]));
  expect(warned.filter((path) => [...GOOD, "metadata/r.log"].includes(path))).toEqual([]);
});
