// An editor that follows schemas/project.schema.json must underline what `check --strict` refuses, and nothing else.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import glob from "fast-glob";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { z } from "zod";
import { packageRoot } from "../../common/package-root.ts";
import { parseSettingsFile } from "../../common/yaml/settings-file.ts";
import { parseProject } from "../../src/index.ts";
import { needShared, SHARED } from "../support/needs.ts";

const schema = z.fromJSONSchema(
  JSON.parse(readFileSync(join(packageRoot(), "schemas/project.schema.json"), "utf8")),
);
const passesStrictCheck = (text: string) =>
  parseProject(text).diagnostics.every(({ severity }) => severity === "note");

const VALID = {
  version: "2.0",
  actions: {
    first: {
      run: "r:v2 first.R",
      needs: [],
      config: { any: 1 },
      dummy_data_file: "dummy.csv",
      outputs: {
        highly_sensitive: { rows: "a.csv" },
        moderately_sensitive: { table: "b.csv" },
        minimally_sensitive: { text: "c.txt" },
      },
    },
    second: { run: "r:v2 second.R", outputs: { highly_sensitive: { rows: "d.csv" } } },
  },
};
const VERSION_3 = { ...VALID, version: 3, expectations: { population_size: 10 } };

/** Copies of `value` in which one part, at any depth, is removed, emptied, of another type, or joined by a stray key. */
function* slips(value: unknown, path = ""): Iterable<[string, unknown]> {
  for (const other of [undefined, null, true, -1, 7, 1e9, "", [["x"]], { stray: ["x"] }])
    yield [`${path} = ${JSON.stringify(other)}`, other];
  if (typeof value !== "object" || Array.isArray(value)) return;
  yield [`${path} with a stray key`, { ...value, stray: ["x"] }];
  for (const [key, part] of Object.entries(value!))
    for (const [name, changed] of slips(part, `${path}/${key}`)) yield [name, { ...value, [key]: changed }];
}

test("the schema and the validator agree on slips in a project's shape", () => {
  const versions = [0, 1, 2.5, 4, 5, 5.5, "1", "4.0", "5.0", "5.5", "v4"];
  const projects: [string, unknown][] = [
    ...slips(VALID),
    ...Array.from(
      slips(VERSION_3.expectations.population_size),
      ([name, population_size]) =>
        [`population_size${name}`, { ...VERSION_3, expectations: { population_size } }] as [string, unknown],
    ),
    ...versions.map((version): [string, unknown] => [`version ${version}`, { ...VALID, version }]),
  ];
  const verdicts = projects.map(([name, project]) => {
    const text = stringify(project ?? null);
    const { data } = parseSettingsFile("project.yaml", Buffer.from(text));
    return { name, editor: schema.safeParse(data).success, check: passesStrictCheck(text) };
  });
  // An action with no output is left to `check`: any level may be empty, and zod does not read minProperties.
  expect(verdicts.filter(({ editor, check }) => editor !== check)).toEqual([
    { name: "/actions/second/outputs/highly_sensitive = undefined", editor: true, check: false },
    { name: "/actions/second/outputs/highly_sensitive = null", editor: true, check: false },
  ]);
  expect(new Set(verdicts.map(({ check }) => check))).toEqual(new Set([true, false]));
});

test("the schema takes every real study that the validator takes", (context) => {
  needShared(context);
  const files = glob.sync("studies/*/project.yaml", { cwd: SHARED, absolute: true });
  const taken = files.filter((file) => passesStrictCheck(readFileSync(file, "utf8")));
  expect(taken.length).toBeGreaterThan(0);
  expect(
    taken.filter((file) => !schema.safeParse(parseSettingsFile(file, readFileSync(file)).data).success),
  ).toEqual([]);
}, 60_000);
