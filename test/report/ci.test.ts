import { expect, test } from "vitest";
import { findScriptFault } from "../../src/ci/script-fault.ts";
import { Rig } from "../support/rig.ts";
import { projectYaml, Study, script } from "../support/study.ts";

async function ci(rig: Rig, ...args: string[]) {
  const env = {
    GITHUB_ACTIONS: "true",
    GITHUB_WORKSPACE: rig.dir,
    GITHUB_STEP_SUMMARY: rig.path("summary.md"),
  };
  const { exitCode, all } = await rig.cli(["ci", "--sandbox", "none", "--offline", ...args], { env });
  // As GitHub's runner finds them.
  const commands = String(all)
    .split(/[\r\n]/)
    .filter((line) => line.trimStart().startsWith("::") || line.includes("##["));
  return { exitCode, all, commands, summary: rig.read("summary.md") };
}

test("a sound study passes, and is run afresh each time", async () => {
  const study = new Study({ a: { script: 'print("hello"); write("output/a.txt")' } });
  await study.run(["a"]);
  const { exitCode, all, summary } = await ci(study);
  expect(exitCode).toBe(0);
  expect(all).toMatch(/^::group::a: succeeded.*\nhello\n[\s\S]*^::endgroup::$/m);
  expect(summary).toContain("| <code>a</code> | succeeded |");
});

test("every kind of fault is annotated at its line, from the repository's root", async () => {
  const yaml = projectYaml({ bad: {}, good: {}, after: { needs: ["bad"] } });
  const rig = new Rig({
    "my study/project.yaml": yaml,
    "my study/bad.py": "import helper\n",
    "my study/helper.py": "import json\n\njson.loads('')\n",
    "my study/good.py": script('write("output/good.txt")'),
    "my study/codelists/codelists.txt": "\nnonsense\n",
  });
  const { exitCode, commands, summary } = await ci(rig, "--project-dir", "my study");
  expect(exitCode).toBe(1);
  expect(commands.flatMap((command) => /^::error (.*),title/.exec(command)?.[1] ?? [])).toEqual([
    "file=my study/codelists/codelists.txt,line=2",
    "file=my study/helper.py,line=3",
    `file=my study/project.yaml,line=${yaml.split("\n").indexOf('    "bad": {') + 1}`,
  ]);
  expect(summary).toContain("1 succeeded, 1 failed, 1 not started");
});

test("an invalid project is annotated, and nothing runs", async () => {
  const rig = new Rig({ "project.yaml": "version: 4\nactions:\n  a:\n    rnu: x\n" });
  const { exitCode, commands } = await ci(rig);
  expect(exitCode).toBe(1);
  expect(commands).toContainEqual(expect.stringMatching(/^::error file=project.yaml,line=4,col=5,/));
  expect(rig.exists("metadata")).toBe(false);
});

test("neither a log nor a name can give GitHub a command, or mark up the summary", async () => {
  const lines = [
    "::error::A",
    "  ::add-mask::B",
    "x\r::endgroup::",
    "x ##[error]C",
    "\x1b[0m::debug::D",
    "```<h1>",
  ];
  const rig = new Rig({
    "project.yaml": projectYaml({ "::warning::<b>|,": { run: "python:v2 a.py", moderate: ["a.txt"] } }),
    "a.py": `print(${JSON.stringify(lines.join("\n"))}); exit(1)`,
  });
  const { commands, summary, all } = await ci(rig);
  expect(commands.map((command) => /^::\w+/.exec(command)?.[0])).toEqual([
    "::group",
    "::endgroup",
    "::error",
  ]);
  expect(commands[2]).toContain("title=%3A%3Awarning%3A%3A<b>|%2C failed::");
  expect(all).toContain("add-mask::B");
  expect(summary.replace(/^ {4}.*/gm, "")).not.toMatch(/<b>|<h1>|```/);

  const json = String((await rig.cli(["run", "run_all", "--sandbox", "none", "--json"])).stdout);
  expect(json).not.toContain("##[");
  expect(JSON.parse(json.split("\n").at(-1)!).results[0].lastLines).toContain("x ##[error]C");
});

test.for([
  ["Error: analysis/m.R:12:3: unexpected symbol", { file: "analysis/m.R", line: 12 }],
  ["Calls: f at /workspace/analysis/m.R#7", { file: "analysis/m.R", line: 7 }],
  ["analysis/m.R:3: UserWarning: old", undefined],
  ['  File "/usr/lib/python3/json.py", line 3', undefined],
  ['  File "../analysis/m.R", line 3', undefined],
] as const)("the script's line in %j", ([text, expected]) => {
  expect(findScriptFault(new Rig({ "analysis/m.R": "" }).dir, [text])).toEqual(expected);
});
