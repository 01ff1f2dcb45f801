import { describe, expect, test } from "vitest";
import { parseProject } from "../../src/index.ts";
import { Rig } from "../support/rig.ts";

const action = (name: string, extra = "", pattern = `output/${name}.csv`, run = `python:v2 ${name}.py`) =>
  `  ${name}:\n    run: ${run}\n${extra}    outputs:\n      moderately_sensitive:\n        file: ${pattern}\n`;
const project = (actions: string, head = "version: 4\n") => `${head}actions:\n${actions}`;
const V3 = "version: 3\nexpectations:\n  population_size: 10\n";
const COHORT = "cohortextractor:latest generate_cohort";

describe("errors", () => {
  test.each([
    ["an empty file", "", 'no "version"'],
    ["no version", project(action("a"), ""), 'no "version"'],
    ["a later version", project(action("a"), "version: 6\n"), "from 1 to 5"],
    ["no actions", "version: 4\n", 'no "actions"'],
    ["tabs", "version: 4\nactions:\n\ta: 1\n", "not valid YAML"],
    ["a pasted non-breaking space", project(action("a")).replace("run: ", "run:\u00a0"), "non-breaking"],
    ["a pasted Markdown fence", `\`\`\`yaml\n${project(action("a"))}\`\`\`\n`, "Markdown fence"],
    ["two documents", `${project(action("a"))}---\nversion: 4\n`, "second YAML document"],
    ["a repeated action", project(action("a") + action("a")), 'duplicate key "a"'],
    ["no command", project("  a:\n    outputs: {highly_sensitive: {x: a.csv}}\n"), 'no "run"'],
    ["no outputs", project("  a:\n    run: r:v2 a.R\n"), 'no "outputs"'],
    [
      "outputs as a list",
      project("  a:\n    run: r:v2 a.R\n    outputs: {highly_sensitive: [a.csv]}\n"),
      "no labels",
    ],
    ["no tag", project(action("a", "", "a.csv", "python a.py")), "has no version"],
    ["an image that is a path", project(action("a", "", "a.csv", "../x:v1")), "not an image"],
    ["an open quote", project(action("a", "", "a.csv", "r:v2 -e 'x")), "unclosed quote"],
    ["a pattern that climbs", project(action("a", "", "output/../../a.csv")), "leaves the project"],
    ["a pattern that climbs with backslashes", project(action("a", "", "..\\a.csv")), "leaves the project"],
    ["an absolute pattern", project(action("a", "", "/tmp/a.csv")), "absolute"],
    ["a Windows path", project(action("a", "", "C:/a.csv")), "absolute"],
    ["a pattern under metadata", project(action("a", "", "./metadata/a.csv")), "inside metadata/"],
    ["a pattern under .git", project(action("a", "", ".git/hooks/a.txt")), "inside .git/"],
    ["a bare star, which YAML takes for an alias", project(action("a", "", "*.csv")), "no earlier"],
    ["an action that needs itself", project(action("a", "    needs: [a]\n")), "a -> a"],
    ["needs without commas", project(action("a") + action("b", "    needs: [a a]\n")), "not an action"],
    ["a population in words", project(action("a"), V3.replace("10", "10,000")), "must be a number"],
  ])("%s", (_, text, message) => {
    const result = parseProject(text);
    expect(result.ok).toBe(false);
    expect(result.diagnostics).toContainEqual(
      expect.objectContaining({ severity: "error", message: expect.stringContaining(message) }),
    );
  });
});

test.each(["r:v2 a.R --title “A B”", "r:v2 a.R –year 2020"])("a typeset command gets a note: %s", (run) => {
  expect(parseProject(project(action("a", "", "a.csv", run))).diagnostics).toMatchObject([
    { severity: "note", message: expect.stringContaining("curly quote") },
  ]);
});

describe("warnings: it runs here, but OpenSAFELY would refuse it", () => {
  const dataset = (run: string, pattern: string) =>
    action("a", "", pattern, run).replace("moderately", "highly");
  test.each([
    ["a PDF at Level 4", project(action("a", "", "a.pdf")), ".pdf files"],
    ["no extension", project(action("a", "", "output/*")), "file extension"],
    ["a path with ./", project(action("a", "", "./a.csv")), "simplest form"],
    ["a double star", project(action("a", "", "output/**/a.csv")), '"**"'],
    ["a stray key", project(action("a"), "version: 4\ntitle: x\n"), 'unknown key "title"'],
    ["an integer as a name", project(action("2017")), "not text"],
    ["needs as a word", project(action("a") + action("b", "    needs: a\n")), "not a list"],
    [
      "a repeated pattern",
      project(action("a") + action("b", "", "output/a.csv")),
      "duplicate output pattern",
    ],
    [
      "a repeated command",
      project(action("a") + action("b", "", "b.csv", "python:v2 a.py")),
      "duplicate command",
    ],
    ["version 3 without expectations", project(action("a"), "version: 3\n"), "requires"],
    ["version 4 with expectations", project(action("a"), V3.replace("3", "4")), "dropped"],
    ["version 4 with cohortextractor", project(action("a", "", "a.csv", COHORT)), "dropped"],
    ["version 5 with latest", project(action("a", "", "a.csv", "r:latest a.R"), "version: 5\n"), ":latest"],
    ["version 5 with its own run_all", project(action("run_all"), "version: 5\n"), "built in"],
    [
      "a dataset at Level 4",
      project(action("a", "", "a.csv", "ehrql:v1 generate-dataset d.py --output a.csv")),
      "dataset of patients",
    ],
    [
      "a dataset with no --output",
      project(dataset("ehrql:v1 generate-dataset d.py", "a.csv")),
      "where to write",
    ],
    [
      "a dataset elsewhere",
      project(dataset("ehrql:v1 generate-dataset d.py --output=out:csv", "a.csv")),
      "do not match",
    ],
  ])("%s", (_, text, message) => {
    const result = parseProject(text);
    expect(result.ok).toBe(true);
    expect(result.diagnostics).toEqual([
      expect.objectContaining({ severity: "warning", message: expect.stringContaining(message) }),
    ]);
  });

  test.each([
    [
      "a repeated pattern in version 1",
      project(action("a") + action("b", "", "output/a.csv"), "version: 1\n"),
    ],
    ["empty needs", project(action("a", "    needs:\n"))],
    [
      "a closing bracket under its key",
      project(action("a") + action("b", "    needs: [\n    a, # it's first\n    ]\n")),
    ],
    [
      "a folder of tables",
      project(dataset("ehrql:v1 generate-dataset d.py --output out/:arrow", "out/*.arrow")),
    ],
  ])("none for %s", (_, text) => {
    expect(parseProject(text)).toMatchObject({ ok: true, diagnostics: [] });
  });
});

test("check shows every problem at once, each with its place, excerpt and remedy", async () => {
  const text = project(
    action("generate_cohort") +
      action("run_model", "    needs: [\n    generate_cohrt]\n") +
      action("x", "    needs: [y]\n") +
      action("y", "    needs: [x]\n", "y.pdf"),
  );
  const { exitCode, stdout } = await new Rig({ "project.yaml": text }).cli(["check"]);
  expect(exitCode).toBe(1);
  expect(stdout).toContain(
    [
      'project.yaml:11:5 error: run_model needs "generate_cohrt", which is not an action',
      "  11 |     generate_cohrt]",
      '     |     ^^^^^^^^^^^^^^ did you mean "generate_cohort"?',
    ].join("\n"),
  );
  expect(stdout).toContain("project.yaml:23:13 error: these actions need each other in a cycle: x -> y -> x");
  expect(stdout).toContain("project.yaml:26:15 warning:");
});

test("only check --strict fails on a warning", async () => {
  const rig = new Rig({ "project.yaml": project(action("a", "", "a.pdf")) });
  expect((await rig.cli(["check"])).exitCode).toBe(0);
  expect((await rig.cli(["check", "--strict"])).exitCode).toBe(1);
});

test("a folder that is not a study is told so", async () => {
  const { exitCode, stderr } = await new Rig().cli(["check"]);
  expect(exitCode).toBe(1);
  expect(stderr).toMatch(/^error: there is no project.yaml in .*--project-dir\. .*init.*$/);
});
