import { execFileSync } from "node:child_process";
import { chmodSync, mkdirSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { which } from "../../src/host/which.ts";
import { need, succeeds } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";
import { Study, script } from "../support/study.ts";

/** A PATH that has only these programs. */
function pathWith(...programs: string[]) {
  const folder = new Rig().path("bin");
  mkdirSync(folder);
  for (const program of programs)
    symlinkSync(which(program, "/usr/bin:/bin") ?? which(program)!, `${folder}/${program}`);
  return folder;
}

describe.each(["bubblewrap", "none"])("under %s", (sandbox) => {
  test("a first argument that is a program runs directly, and any other goes to the interpreter", async (context) => {
    const study = new Study(
      {
        named: { run: "python:latest python named.py" },
        module: { run: "python:v1 -m module" },
        shell: { run: "python:v2 ./shell.sh" },
        shebang: { run: "jupyter:latest ./shebang.py" },
        system: { run: "python:v2 cp project.yaml system.txt", moderate: ["system.txt"] },
      },
      {
        "named.py": script('write("output/named.txt")'),
        "module.py": script('write("output/module.txt")'),
        "shell.sh": "#!/bin/sh\nmkdir output; touch output/shell.txt",
        "shebang.py": `#!/usr/bin/env python\n${script('write("output/shebang.txt")')}`,
      },
    ).under(sandbox, context);
    for (const file of ["shell.sh", "shebang.py"]) chmodSync(study.path(file), 0o755);
    const { exitCode, stdout } = await study.run(["run_all"]);
    expect(exitCode, String(stdout)).toBe(0);
    expect(String(stdout).match(/package versions may differ/g)).toHaveLength(1);
    expect(String(stdout).match(/no sandbox/g)?.length).toBe(sandbox === "none" ? 1 : undefined);
  });

  test("R runs scripts and expressions, and draws text", async (context) => {
    need(context, succeeds("Rscript", "--version"), "R");
    const study = new Study(
      {
        plot: { run: "r:v2 plot.R", moderate: ["plot.png"] },
        line: { run: `r:latest -e 'writeLines("é", "/workspace/line.txt")'`, moderate: ["line.txt"] },
      },
      { "plot.R": 'options(warn = 2); png("plot.png"); plot(1:3, main = "Title"); dev.off()' },
    ).under(sandbox, context);
    const { exitCode, all } = await study.run(["run_all"]);
    expect(exitCode, String(all)).toBe(0);
    expect(study.read("line.txt")).toBe("é\n");
  });
});

test.for(["home", "project"])(
  "a virtual environment in the %s is used, and shows nothing around it",
  async (place, context) => {
    const study = new Study({ a: {} }).under("bubblewrap", context);
    const around = place === "home" ? new Rig() : study;
    around.write({ "secret.txt": "" });
    execFileSync("python3", ["-m", "venv", "--without-pip", around.path(".venv")]);
    const packages = execFileSync(around.path(".venv/bin/python"), [
      "-c",
      "import site; print(site.getsitepackages()[0], end='')",
    ]);
    // The .pth file is what an editable install leaves.
    execFileSync("sh", [
      "-c",
      'echo "VALUE = 7" > "$1/mine.py"; echo "$2" > "$1/editable.pth"',
      "sh",
      String(packages),
      around.dir,
    ]);
    study.write({
      "a.py": script(
        `import mine\nwrite("output/a.txt", f'{mine.VALUE} {os.path.exists("${around.path("secret.txt")}")}')`,
      ),
    });
    await study.run(["a"], {
      env: {
        PATH: `${around.path(".venv/bin")}:${process.env.PATH}`,
        ...(place === "home" && { HOME: around.dir }),
      },
    });
    expect(study.read("output/a.txt")).toBe("7 False");
  },
);

test("all that is missing is reported before anything runs, with how to get it", async (context) => {
  const study = new Study({
    fine: {},
    plot: { run: "r:v2 plot.R" },
    model: { run: "stata-mp:latest model.do" },
    old: { run: "ehrql:v0 generate-measures m.py" },
    slip: { run: "ehrql:v1 generate-mesures m.py" },
  }).under("bubblewrap", context);
  const { exitCode, stderr } = await study.run(["run_all"], { env: { PATH: pathWith("bwrap", "python3") } });
  expect(exitCode).toBe(1);
  for (const text of [
    "apt install r-base-core",
    "stata-mp:latest, for model",
    "needs Docker",
    'Did you mean "generate-measures"?',
  ]) {
    expect(stderr).toContain(text);
  }
  expect(study.exists("output")).toBe(false);
});

test("auto takes bubblewrap where there is no Docker, and none only where there is neither", async (context) => {
  const study = new Study({ a: {} }).under("bubblewrap", context);
  const chosen = async (...programs: string[]) =>
    /"sandbox":"(\w+)"/.exec(
      String((await study.cli(["run", "a", "--json"], { env: { PATH: pathWith(...programs) } })).stdout),
    )?.[1];
  expect([await chosen("bwrap", "python3"), await chosen("python3")]).toEqual(["bubblewrap", "none"]);
});

test("a do-file succeeds only if Stata reaches its end", async () => {
  // Stata cannot be installed without a licence. This stand-in has its batch mode's habits: a log, and status 0.
  const standIn = new Rig({
    "stata-mp": `#!/usr/bin/env python3
import os, re, sys
wrapper = open(sys.argv[3]).read()
do_file, *arguments = re.findall(r'\`"(.*?)"\\'', wrapper)
open(os.path.basename(sys.argv[3])[:-3] + ".log", "w").write(" ".join(arguments))
if "error" not in open(do_file).read(): open(re.search(r'using "(.*)"', wrapper)[1], "w")
`,
  });
  chmodSync(standIn.path("stata-mp"), 0o755);
  const study = new Study(
    { a: { run: "stata-mp:v1 analysis/model.do 'two words' x", moderate: ["model.log"] } },
    { "analysis/model.do": "" },
  );
  study.env = { OPENSAFELY_TS_STATA: standIn.path("stata-mp") };
  expect((await study.run(["a"])).exitCode).toBe(0);
  expect(study.read("metadata/a.log")).toContain("two words x");
  study.write({ "analysis/model.do": "error" });
  expect((await study.run(["a"])).exitCode).toBe(1);
});
