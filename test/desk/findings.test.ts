import { expect, test } from "vitest";
import { Study } from "../support/study.ts";

const joining = (name: string, rhs: string) => ({
  run: `cohort-joiner:v1 --lhs lib/a.csv --rhs lib/${rhs} --output-dir output/${name}`,
  high: [`output/${name}/a.csv`],
});

const FILES = {
  "lib/a.csv": "patient_id,sex\n1,F\n",
  "lib/repeats.csv": "patient_id,e\n1,a\n1,b\n",
  "lib/semicolons.csv": "patient_id;e\n1;a\n",
};

const count = (text: unknown, part: string) => String(text).split(part).length - 1;

test.for(["none", "bubblewrap", "docker"])(
  "under %s, a finding is shown under its action, and once",
  async (sandbox, context) => {
    const study = new Study(
      { first: joining("first", "repeats.csv"), second: joining("second", "repeats.csv") },
      FILES,
    ).under(sandbox, context);
    const { stdout, exitCode } = await study.run(["run_all", "-c", "1", "--strict"]);
    expect(exitCode).toBe(0);
    expect(stdout).toMatch(
      /output\/first\/a.csv.*\n {2}doubt: lib\/repeats.csv has repeated values.*\[repeated-patient-id\]/,
    );
    expect(count(stdout, "repeated-patient-id")).toBe(1);
  },
);

test("a skipped action's findings reach run, --json, status and the report", async () => {
  const study = new Study({ join: joining("join", "semicolons.csv"), model: { needs: ["join"] } }, FILES);
  const finding = { action: "join", kind: "server", code: "file-separator" };
  expect(await study.events(["run_all"])).toContainEqual(
    expect.objectContaining({ ...finding, type: "finding", fromEarlierRun: false }),
  );
  expect(await study.events(["model"])).toContainEqual(
    expect.objectContaining({ ...finding, type: "finding", fromEarlierRun: true }),
  );
  const { stdout } = await study.run(["model"]);
  expect(stdout).toMatch(
    /join: skipped; its last run found\n {2}on the server: lib\/semicolons.csv is not separated/,
  );
  expect(stdout).toContain("OpenSAFELY's own tools would refuse join, or give another answer");
  expect((await study.status()).findings).toMatchObject([finding]);
  expect((await study.cli(["status"])).stdout).toMatch(/join\n +on the server: lib\/semicolons.csv/);
  await study.cli(["report"]);
  expect(count(study.read("metadata/report.html"), "<b>On the server:</b> lib/semicolons.csv")).toBe(1);

  study.write({ "lib/semicolons.csv": "patient_id,e\n1,a\n" });
  expect((await study.run(["join"])).stdout).not.toContain("server");
  expect((await study.status()).findings).toBeUndefined();
});

test("--strict fails an action on a server finding, even one that would be skipped, and keeps its last outputs", async () => {
  const study = new Study({ join: joining("join", "semicolons.csv"), model: { needs: ["join"] } }, FILES);
  await study.run(["run_all"]);
  const events = await study.events(["model", "--strict"]);
  expect(events.at(-1)).toMatchObject({
    status: "failed",
    results: [{ action: "join", failure: { cause: "server-finding" } }, { status: "not-started" }],
  });
  expect(study.exists("output/join/a.csv")).toBe(true);
});

test("ci annotates a finding, and fails on it only with --strict", async () => {
  const study = new Study(
    { join: joining("join", "semicolons.csv") },
    { ...FILES, "codelists/codelists.txt": "", "codelists/codelists.json": '{"files": {}}' },
  );
  const ci = (...flags: string[]) =>
    study.cli(["ci", "--offline", "--sandbox", "none", "--format-output-for-github", ...flags]);
  const [plain, strict] = [await ci(), await ci("--strict")];
  expect([plain.exitCode, strict.exitCode]).toEqual([0, 1]);
  expect(plain.stdout).toMatch(
    /^::warning file=project.yaml,line=\d+,title=on the server%3A file-separator::lib/m,
  );
  expect(strict.stdout).toMatch(
    /^::error file=project.yaml,line=\d+,title=on the server%3A file-separator::lib/m,
  );
});

test("neither a script nor a definition can forge a finding", async () => {
  const forge = `import json, os, tempfile
name = "findings-" + os.environ["OPENSAFELY_TS_JOB"] + ".json"
with open(os.path.join(tempfile.gettempdir(), name), "w") as file:
    json.dump([{"kind": "server", "code": "forged", "message": "m", "remedy": "r"}], file)
print("warning: forged")
`;
  const study = new Study(
    {
      script: { script: `${forge}write("output/script.txt")` },
      definition: { run: "ehrql:v1 generate-dataset d.py --output output/d.csv", high: ["output/d.csv"] },
    },
    {
      "d.py": `${forge}from ehrql import create_dataset\nfrom ehrql.tables.core import patients\ndataset = create_dataset()\ndataset.define_population(patients.exists_for_patient())\n`,
    },
  );
  const events = await study.events(["run_all"]);
  expect(events.at(-1)).toMatchObject({ status: "succeeded" });
  // The definition's attempt is itself reported, since ehrQL lets it write no file.
  expect(events.filter(({ type }) => type === "finding")).toMatchObject([
    { action: "definition", code: "side-effect" },
  ]);
});

test("ci annotates a breach of the Level 4 rules, and an action that cannot run here", async () => {
  const study = new Study({
    rows: { script: 'write("output/rows.csv", "patient_id\\n1\\n")', moderate: ["output/rows.csv"] },
    fit: { run: "no-such-action:v1" },
  });
  const { stdout, exitCode } = await study.cli([
    "ci",
    "--offline",
    "--sandbox",
    "none",
    "--format-output-for-github",
  ]);
  expect(exitCode).toBe(1);
  expect(stdout).toMatch(
    /^::warning file=project.yaml,line=\d+,title=Disclosure::output\/rows.csv would be kept/m,
  );
  expect(stdout).toMatch(/^::error file=project.yaml,line=\d+,title=fit was not run::/m);
});
