import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadProject, parseProject } from "../../src/index.ts";
import { fullCommand, splitWords } from "../../src/project/command.ts";
import projectSchema from "../../src/project/project.schema.ts";
import { needShared, SHARED } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";

const SAMPLE = `version: "3.0"
expectations:
  population_size: 500
actions:
  extract: &extract
    run: cohortextractor:latest generate_cohort
      --output-dir=elsewhere
    outputs:
      highly_sensitive:
        cohort: output/café/input.csv
  given:
    <<: *extract
    run: cohortextractor:latest generate_cohort --study-definition study_definition_b
    dummy_data_file: dummy.csv
    outputs: {highly_sensitive: {cohort: input_b.csv}}
  model:
    run: >
      r:v2 -e 'x$y <- "#1"' *.csv
    needs: [extract, extract]
    config: {ratio: 1.0, tiny: 1e-5, n: 1_000, name: "O'Neill é", on: yes, list: [true, ~], 2: b, 1: a}
    outputs: {moderately_sensitive: {table: table.csv}}
`;

function commandsOf(result: ReturnType<typeof parseProject>) {
  if (!result.ok) throw new Error(JSON.stringify(result.diagnostics));
  return [...result.project.actions.values()].map((action) => fullCommand(result.project, action).args);
}

test("run is rewritten as OpenSAFELY rewrites it", () => {
  expect(commandsOf(parseProject(SAMPLE))).toEqual([
    [
      "generate_cohort",
      "--output-dir=elsewhere",
      "--expectations-population=500",
      "--output-dir=output/café",
    ],
    [
      "generate_cohort",
      "--study-definition",
      "study_definition_b",
      "--dummy-data-file=dummy.csv",
      "--output-dir=.",
    ],
    [
      "-e",
      'x$y <- "#1"',
      "*.csv",
      "--config",
      '{"ratio": 1.0, "tiny": 1e-05, "n": 1000, "name": "O\\u0027Neill \\u00e9", "on": "yes", "list": [true, null], "2": "b", "1": "a"}',
    ],
  ]);
});

test("commands split as Python's shlex splits them", () => {
  const texts = fc.sample(fc.string({ unit: fc.constantFrom(..." \n\t'\"\\$#ab*"), maxLength: 12 }), 3000);
  const oracle = `
import json, shlex, sys
def split(text):
    try: return shlex.split(text)
    except ValueError: return None
print(json.dumps([split(text) for text in json.load(sys.stdin)]))`;
  const expected = JSON.parse(
    execFileSync("python3", ["-c", oracle], { input: JSON.stringify(texts), encoding: "utf8" }),
  );
  expect(texts.map((text) => splitWords(text) ?? null)).toEqual(expected);
});

test.each([
  ["a byte-order mark", Buffer.from(`\ufeff${SAMPLE}`), 0],
  ["CRLF", Buffer.from(SAMPLE.replaceAll("\n", "\r\n")), 0],
  ["UTF-16", Buffer.from(`\ufeff${SAMPLE}`, "utf16le"), 1],
  ["big-endian UTF-16 with no mark", Buffer.from(SAMPLE, "utf16le").swap16(), 1],
  ["Windows-1252", Buffer.from(SAMPLE, "latin1"), 1],
])("a file saved with %s means the same", (_, bytes, warnings) => {
  const result = loadProject(new Rig({ "project.yaml": bytes }).dir);
  expect(commandsOf(result)).toEqual(commandsOf(parseProject(SAMPLE)));
  expect(result.diagnostics).toHaveLength(warnings);
});

test("damage anywhere in a file gives diagnostics that lie within it, never an exception", () => {
  const edit = fc.tuple(
    fc.nat(SAMPLE.length),
    fc.nat(8),
    fc.string({ unit: fc.constantFrom(..."\n :[]{}'\"*&!|>-#<?\t,a1"), maxLength: 4 }),
  );
  fc.assert(
    fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      const text = edits.reduce(
        (text, [at, cut, added]) => text.slice(0, at) + added + text.slice(at + cut),
        SAMPLE,
      );
      const result = parseProject(text);
      expect(result.ok).toBe(!result.diagnostics.some(({ severity }) => severity === "error"));
      for (const { line, column, excerpt } of result.diagnostics) {
        expect(excerpt).toBe(text.split("\n")[line - 1]!.trimEnd());
        expect(column).toBeGreaterThan(0);
      }
    }),
    { numRuns: 3000 },
  );
});

describe("limits", () => {
  test("aliases that multiply are refused", () => {
    const levels = Array.from({ length: 12 }, (_, i) => `l${i + 1}: &l${i + 1} [${Array(9).fill(`*l${i}`)}]`);
    const { diagnostics } = parseProject(["l0: &l0 [x]", ...levels].join("\n"));
    expect(diagnostics).toMatchObject([{ severity: "error", message: expect.stringContaining("aliases") }]);
  });

  test("deep nesting is refused", () => {
    const { diagnostics } = parseProject(`version: ${"[".repeat(100_000)}`);
    expect(diagnostics).toMatchObject([{ severity: "error", remedy: expect.stringContaining("64 levels") }]);
  });

  test("a chain 10,000 deep is planned, and a cycle as long is shown", async () => {
    const chain = (firstNeeds: string) =>
      `version: 4\nactions:\n${Array.from(
        { length: 10_000 },
        (_, i) =>
          `  a${i}: {run: r:v2 ${i}.R, needs: [${i ? `a${i - 1}` : firstNeeds}], outputs: {highly_sensitive: {x: ${i}.csv}}}\n`,
      ).join("")}`;
    const { stdout } = await new Rig({ "project.yaml": chain("") }).cli(["run", "a9999", "--dry-run"]);
    expect(stdout).toContain("10,000 actions would run");
    expect(parseProject(chain("a9999")).diagnostics).toMatchObject([
      { message: expect.stringMatching(/a0 -> a9999 .* \.\.\. -> a1 -> a0$/) },
    ]);
  });
});

test("the schema for editors takes a valid project and refuses a misspelt key", () => {
  const valid = { run: "r:v2 a.R", outputs: { highly_sensitive: { x: "a.csv" } } };
  expect(projectSchema.safeParse({ version: "4.0", actions: { a: valid } }).success).toBe(true);
  expect(projectSchema.safeParse({ version: "4.0", actions: { a: { ...valid, need: [] } } }).success).toBe(
    false,
  );
});

test("every real study can be run, and has warnings exactly where OpenSAFELY refuses it", (context) => {
  needShared(context);
  const rows = readFileSync(join(SHARED, "studies/index.tsv"), "utf8")
    .trim()
    .split("\n")
    .slice(1)
    .map((row) => row.split("\t"));
  const studies = rows.filter(([name]) => existsSync(join(SHARED, "studies", name!)));
  expect(studies.length).toBeGreaterThan(0);
  for (const [name, , , , , verdict] of studies) {
    const { ok, diagnostics } = loadProject(join(SHARED, "studies", name!));
    const ours = diagnostics.some(({ severity }) => severity === "warning") ? "refuses" : "accepts";
    expect([name, ok, ours]).toEqual([name, true, verdict]);
  }
});
