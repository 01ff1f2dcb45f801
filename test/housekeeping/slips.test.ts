import { expect, test } from "vitest";
import { Study } from "../support/study.ts";

test.for([
  ["stauts", 2, 'Did you mean "status"?'],
  ["run_all", 2, "use `opensafely-ts run run_all`"],
  ["rstudio", 2, "Use `opensafely-ts launch rstudio`"],
  ["--project-dir . status", 2, "--project-dir goes after the command's name"],
  ["codelists add", 2, "`opensafely-ts codelists add --help`"],
  ["graph -o pipeline.png", 2, "name a .svg file"],
  ["graph --depth 1", 2, "Name one"],
  ["status --project-dir project.yaml", 1, "Give the folder that holds project.yaml"],
  ["init a.py", 1, "a.py is a file"],
  ["unzip", 1, "Run the study first"],
  ["codelists check-upstream", 0, "nothing to check"],
] as const)("`%s` says what to do", async ([words, exitCode, remedy]) => {
  const study = new Study({ a: {} });
  expect(await study.cli(words.split(" "))).toMatchObject({ exitCode, all: expect.stringContaining(remedy) });
  expect(study.list(".")).toEqual(["a.py", "project.yaml"]);
});
