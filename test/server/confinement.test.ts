import { mkdtempSync, rmSync } from "node:fs";
import { describe, expect, onTestFinished, type TestContext, test } from "vitest";
import { needDocker } from "../support/docker.ts";
import { need } from "../support/needs.ts";
import { script } from "../support/study.ts";
import { DEFINITION, EXTRACT, Server } from "./support.ts";

/** Python that prints which of the paths it can read, and any mount or variable that speaks of a database. */
const survey = (paths: string[]) => `
import os
def readable(path):
    try: return len(open(path, "rb").read()) > 0
    except OSError: return False
seen = [path for path in ${JSON.stringify(paths)} if readable(path)]
given = dict(pair.split("=", 1) for pair in open("/proc/self/environ").read().split("\\0") if pair)
seen += [name for name in [*given, *os.listdir("/")] if "database" in name.lower()]
print("sees", seen, "on", given["OPENSAFELY_BACKEND"])
`;

describe.for(["bubblewrap", "docker"])("under %s", (sandbox) => {
  function serve(
    context: TestContext,
    ...study: [ConstructorParameters<typeof Server>[1], Record<string, string>?]
  ) {
    const server = new Server(context, ...study);
    server.sandbox = sandbox;
    if (sandbox === "docker") server.env = needDocker(context);
    return server;
  }

  test("neither a script nor a definition sees the database, the stores or another workspace", async (context) => {
    const server = serve(context, { extract: EXTRACT, a: {} });
    server.write({ "high/workspaces/other/a.txt": "x", "medium/workspaces/other/a.txt": "x" });
    const paths = [
      "tables/patients.csv",
      "high/workspaces/other/a.txt",
      "medium/workspaces/other/a.txt",
      "high/audit.log",
    ];
    const look = survey(["project.yaml", ...paths.map((path) => server.path(path))]);
    server.commit({ "a.py": script(`${look}write("output/a.txt")`), "definition.py": DEFINITION + look });
    await server.succeed("run_all");
    for (const action of ["extract", "a"])
      expect(server.read(server.medium(`metadata/${action}.log`)).match(/^sees.*/gm)).toEqual([
        "sees ['project.yaml'] on test",
      ]);
    expect(server.read(server.high("output/dataset.csv"))).toContain("1,female");
  });

  test("nothing that a definition writes reaches the engine, or becomes an output", async (context) => {
    const meddling = 'import os\nos.symlink("/dev", "output")\nopen("extra.csv", "w").write("mine")\n';
    const server = serve(context, { extract: EXTRACT }, { "definition.py": DEFINITION + meddling });
    await server.succeed("extract");
    expect(server.read(server.high("output/dataset.csv"))).toContain("1,female");
    expect(server.exists(server.high("extra.csv"))).toBe(false);
  });
});

test("a recording that is a link is not followed", async (context) => {
  const server = new Server(context, { extract: EXTRACT });
  const link = 'import os\nos.symlink("/tmp/other.json", os.environ["OPENSAFELY_TS_SAVE_RECORDING"])\n';
  server.commit({ "definition.py": DEFINITION + link });
  expect(await server.run(["extract"])).toMatchObject({
    exitCode: 1,
    all: expect.stringContaining("recorded no definition"),
  });
});

test("flags for dummy data do not put it in the place of the real", async (context) => {
  const flags = "--dummy-tables dummy --dummy-data-file dummy.csv";
  const files = { "dummy/patients.csv": "patient_id,sex\n9,male\n", "dummy.csv": "patient_id,sex\n9,male\n" };
  const server = new Server(context, { extract: { ...EXTRACT, run: `${EXTRACT.run} ${flags}` } }, files);
  await server.succeed("extract");
  expect(server.read(server.high("output/dataset.csv"))).toMatch(/^patient_id,sex\s+1,female\s+2,male\s+$/);
});

test("a test data file is run with the definition, away from the database", async (context) => {
  const tests = `from definition import dataset\n${survey([])}test_data = {1: {"patients": {"sex": "male"}, "expected_in_population": True, "expected_columns": {"sex": "male"}}}\n`;
  const server = new Server(
    context,
    { extract: { ...EXTRACT, run: `${EXTRACT.run} --test-data-file tests.py` } },
    { "tests.py": tests },
  );
  await server.succeed("extract");
  expect(server.read(server.medium("metadata/extract.log")).match(/^sees.*/gm)).toEqual(["sees [] on test"]);
  expect(server.read(server.high("output/dataset.csv"))).toContain("1,female");
});

test("stores and databases under /usr, which the sandbox shows, are covered", async (context) => {
  need(context, process.getuid?.() === 0, "root, to write under /usr/local");
  const root = mkdtempSync("/usr/local/opensafely-ts-test-");
  onTestFinished(() => rmSync(root, { recursive: true }));
  const server = new Server(context, { extract: EXTRACT, a: {} });
  await server.spawn("sh", [
    "-c",
    'cp -r tables "$0"; cd "$0"; mkdir high medium; for f in open.txt one.duckdb high/two.duckdb medium/a.txt; do echo x > $f; done',
    root,
  ]);
  const databases = `{full: ${root}/tables, one: ${root}/one.duckdb, two: ${root}/high/two.duckdb}`;
  server.write({
    "backend.yaml": `{name: test, high_privacy: ${root}/high, medium_privacy: ${root}/medium, databases: ${databases}}`,
  });
  const paths = [
    "open.txt",
    "tables/patients.csv",
    "one.duckdb",
    "high/two.duckdb",
    "high/audit.log",
    "medium/a.txt",
  ];
  const look = survey(paths.map((path) => `${root}/${path}`));
  server.commit({ "a.py": script(`${look}write("output/a.txt")`), "definition.py": DEFINITION + look });
  await server.succeed("run_all");
  const { stdout } = await server.spawn("grep", ["-rh", "^sees", `${root}/medium`]);
  expect(String(stdout).split("\n")).toEqual(Array(2).fill(`sees ['${root}/open.txt'] on test`));
});
