import { hash } from "node:crypto";
import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { Server } from "../server/support.ts";
import { Rig } from "../support/rig.ts";
import { Study } from "../support/study.ts";

const ACTIONS = {
  make: {
    script: `write("output/midpoint6.csv", "time,n_risk_midpoint6,n_event_midpoint6\\n30,999,3\\n60,993,3\\n")
write("output/unrounded.csv", "sex,n\\nfemale,523\\nmale,476\\n")
write("output/wide.csv", "ethnicity,cases,controls,<script>,unexposed\\nOther,21,35,2,6\\n")
write("output/table1.txt", "Ethnicity Other  n = 3 (0.3%)\\n")
write("output/figure.png"); write("output/rows.dat", "SECRET")`,
    high: ["output/rows.dat"],
    moderate: ["output/*.csv", "output/table1.txt", "output/figure.png"],
  },
};

const RULES = {
  "output/figure.png": [],
  "output/midpoint6.csv": [],
  "output/table1.txt": ["small-counts"],
  "output/unrounded.csv": ["unrounded-counts"],
  "output/wide.csv": ["small-counts", "unrounded-counts"],
};

function rulesOf(stdout: unknown) {
  const files: { path: string; findings: { rule: string }[] }[] = JSON.parse(String(stdout)).files;
  return Object.fromEntries(files.map(({ path, findings }) => [path, findings.map(({ rule }) => rule)]));
}

test("a run gives one note for each file, and release-check gives them all, with a page", async () => {
  const study = new Study(ACTIONS);
  expect(await study.cli(["release-check"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("Run the actions that make them first"),
  });
  const { stdout } = await study.run(["make"]);
  expect(String(stdout).match(/(?<=^note: )output\S+(?=:)/gm)).toEqual([
    "output/table1.txt",
    "output/unrounded.csv",
    "output/wide.csv",
  ]);

  const plain = await study.cli(["release-check"]);
  expect([plain.exitCode, plain.stdout]).toEqual([
    1,
    expect.stringContaining("5 files: 3 with findings, 1 with none, 1 to check by eye."),
  ]);
  const page = study.read("metadata/release-check.html");
  expect(page).toContain(hash("sha256", study.read("output/wide.csv")));
  expect(page).toContain("row 2, &quot;&lt;script&gt;&quot;");
  expect(rulesOf((await study.cli(["release-check", "--json", "output"])).stdout)).toEqual(RULES);

  expect((await study.cli(["release-check", "output/midpoint6.csv"])).exitCode).toBe(0);
  const secret = await study.cli(["release-check", "--json", "output/rows.dat"]);
  expect(rulesOf(secret.stdout)).toEqual({ "output/rows.dat": ["highly-sensitive"] });
  for (const path of ["output/typo.csv", ".."])
    expect((await study.cli(["release-check", path])).stderr).toContain("is not a file or folder in");
});

test("it checks files that belong to no study, and names the ids in a study's table without quoting them", async () => {
  const rig = new Rig({ "tables/a.csv": "sex,n\nF,3\n" });
  expect(rulesOf((await rig.cli(["release-check", "tables", "--json"])).stdout)).toEqual({
    "tables/a.csv": ["small-counts"],
  });

  const body = `ids = [str(7770010 + 13 * at) for at in range(9)]
write("rows.csv", "\\n".join(["patient_id", *ids])); write("wide.csv", ",".join(ids) + "\\n" + "3," * 8 + "3")`;
  const study = new Study({ a: { script: body, high: ["rows.csv"], moderate: ["wide.csv"] } });
  expect((await study.run(["a"])).stdout).toContain(
    "warning: wide.csv would be kept from Level 4: it holds patients' ids",
  );
  const { stdout } = await study.cli(["release-check", "--json"]);
  expect(rulesOf(stdout)).toEqual({ "wide.csv": ["id-values"] });
  expect(stdout + study.read("metadata/release-check.html")).not.toContain("7770023");
});

test("at Level 4 it needs nothing else, and gives each file's action, commit and hash", async (context) => {
  const server = new Server(context, ACTIONS);
  await server.succeed("make");
  expect(rulesOf((await server.study.cli(["release-check", "--json", ...server.flags])).stdout)).toEqual(
    RULES,
  );

  rmSync(server.path("high"), { recursive: true });
  const redacted = "sex,n\nfemale,525\nmale,475\n";
  server.write({ [server.medium("output/unrounded.csv")]: redacted });
  const args = ["release-check", "--json", "output/unrounded.csv", "--output", server.path("page.html")];
  const { exitCode, stdout } = await server.cli(args, { cwd: server.path(server.medium()) });
  const commit = server.git("rev-parse", "HEAD");
  const file = { path: "output/unrounded.csv", action: "make", commit, sha256: hash("sha256", redacted) };
  expect([exitCode, JSON.parse(String(stdout))]).toEqual([
    0,
    { workspace: "w", data: "real", files: [{ ...file, edited: true, checked: true, findings: [] }] },
  ]);
  expect(server.read("page.html")).toContain(commit);
});
