import { copyFileSync, cpSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { beforeEach, expect, onTestFinished, test } from "vitest";
import { packageRoot } from "../../common/package-root.ts";
import { loadProject } from "../../src/index.ts";
import { Rig } from "../support/rig.ts";
import { Study, script, until } from "../support/study.ts";
import { cliOnWindows, DRIVE_C, needWine, PROGRAMS, runOnWindows, windowsPath } from "./wine.ts";

const EXAMPLES = join(packageRoot(), "examples");

beforeEach(needWine);

function copyOf(example: string) {
  const cwd = new Rig().path("my étude");
  cpSync(join(EXAMPLES, example), cwd, {
    recursive: true,
    filter: (path) => !["output", "metadata"].includes(basename(path)),
  });
  return cwd;
}

async function succeed(...call: Parameters<typeof cliOnWindows>) {
  const { exitCode, all } = await cliOnWindows(...call);
  expect(exitCode, all).toBe(0);
  return all;
}

test.for(readdirSync(EXAMPLES))(
  "the example %s runs, and is then fresh",
  { timeout: 400_000 },
  async (example) => {
    const cwd = copyOf(example);
    const loaded = loadProject(cwd);
    // There is no R for Windows here. The GitHub workflow runs those actions.
    const actions = loaded.ok ? [...loaded.project.actions.values()] : [];
    const names = actions.filter(({ command }) => command.image !== "r").map(({ name }) => name);
    expect(await succeed(["run", ...names], { cwd })).toContain("install and start Docker Desktop");
    const status = await succeed(["status", "--json"], { cwd });
    expect(status.match(/"state":"fresh"/g), status).toHaveLength(names.length);
    await succeed(["report"], { cwd });
  },
);

test("with no Python, a new study's definition runs on Pyodide, and the remedies are for Windows", {
  timeout: 400_000,
}, async () => {
  const rig = new Rig();
  await succeed(["init", "new"], { cwd: rig.dir });
  const options = { cwd: rig.path("new"), path: [] };
  expect(await succeed(["run", "generate_dataset"], options)).toContain("Pyodide");
  // The named pipes that it then tries are those of our own Wine prefix.
  const info = await succeed(["info"], { ...options, env: { DOCKER_HOST: "" } });
  expect(info).toContain("the installer from the R Project");
  expect(info).toContain("no engine is running");
  expect(info).not.toMatch(/apt|sudo/);
});

test("a script gets UTF-8, Windows' own programs, pip's programs, and /workspace with forward slashes", async () => {
  const body = `import json, subprocess
write("output/a.txt", " ".join([
    "≥é", read("sign.txt"), subprocess.check_output("hostname >NUL && echo shell", shell=True, text=True).strip(),
    str(os.path.exists(json.loads(sys.argv[-1])["file"])), str("Scripts" in os.environ["PATH"]),
    os.environ.get("LC_ALL", "none"),
]))`;
  const study = new Study(
    { a: { run: "python:v2 analysis/a.py", config: { file: "/workspace/sign.txt" } } },
    { "analysis/a.py": `#!/usr/bin/env python3\r\n${script(body)}`, "sign.txt": "≤" },
  );
  await succeed(["run", "a"], { cwd: study.dir });
  expect(study.read("output/a.txt")).toBe("≥é ≤ shell True True none");
});

/** A program that is really Node, and so refuses an interpreter's flags. */
function placeNodeAt(path: string) {
  mkdirSync(join(path, ".."), { recursive: true });
  copyFileSync(join(PROGRAMS, "node.exe"), path);
}

test("a python.exe that only advertises the Store is passed over", async () => {
  const [study, apps] = [new Study({ a: {} }), new Rig()];
  placeNodeAt(apps.path("python.exe"));
  await succeed(["run", "a"], { cwd: study.dir, path: [apps.dir, PROGRAMS] });
});

test("Stata is found in Program Files, and a do-file succeeds only if Stata reaches its end", async () => {
  // Stata needs a licence. Node stands in for it, and takes Stata's flag /e for the script C:\e.js.
  const [folder, standIn] = [join(DRIVE_C, "Program Files/Stata18"), join(DRIVE_C, "e.js")];
  onTestFinished(() => {
    for (const path of [folder, standIn]) rmSync(path, { recursive: true });
  });
  placeNodeAt(join(folder, "StataMP-64.exe"));
  writeFileSync(
    standIn,
    `const fs = require("fs"), wrapper = fs.readFileSync(process.argv[3], "utf8");
const [file, ...words] = [...wrapper.matchAll(/\`"(.*?)"'/g)].map((found) => found[1]);
fs.writeFileSync(require("path").basename(process.argv[3], ".do") + ".log", words.join("|"));
if (!fs.readFileSync(file, "utf8").includes("error")) fs.writeFileSync(/using "(.*)"/.exec(wrapper)[1], "");`,
  );
  const study = new Study(
    { a: { run: "stata-mp:v1 analysis/model.do 'two words' x", moderate: ["model.log"] } },
    { "analysis/model.do": "" },
  );
  const options = { cwd: study.dir, path: [] };
  await succeed(["run", "a"], options);
  expect(study.read("metadata/a.log")).toContain("two words|x");
  study.write({ "analysis/model.do": "error" });
  expect((await cliOnWindows(["run", "a"], options)).exitCode).toBe(1);
});

test("an output that another program holds is kept, and the user is told to close it", async () => {
  const study = new Study({ a: { script: 'write("output/a.txt", "old")' } });
  const cwd = study.dir;
  await succeed(["run", "a"], { cwd });
  study.write({ "a.py": script('write("output/a.txt", "new")') });
  // Python opens a file as Excel does, with no leave for others to delete it.
  const signals = new Rig();
  const hold = `import os, time\nfile = open(r"${windowsPath(study.path("output/a.txt"))}")\nopen("held", "w").close()\nwhile os.path.exists("held"): time.sleep(0.05)`;
  const holder = runOnWindows(["-e", `child_process.spawnSync("python", ["-c", ${JSON.stringify(hold)}])`], {
    cwd: signals.dir,
  });
  await until(() => signals.exists("held"));
  const { exitCode, all } = await cliOnWindows(["run", "a"], { cwd });
  rmSync(signals.path("held"));
  await holder;
  expect([exitCode, all]).toEqual([1, expect.stringMatching(/a\.txt: it is open in another program/)]);
  expect(study.read("output/a.txt")).toBe("old");
  await succeed(["run", "a"], { cwd });
  expect(study.read("output/a.txt")).toBe("new");
});

test("a script in the wrong letter case runs here, and check says that the server would not find it", async () => {
  const study = new Study(
    { a: { run: "python:v2 Model.py" } },
    { "model.py": script('write("output/a.txt")') },
  );
  await succeed(["run", "a"], { cwd: study.dir });
  expect(await succeed(["check"], { cwd: study.dir })).toContain("but the file is model.py");
});

test("--timeout stops a job", async () => {
  const study = new Study({ a: { script: "time.sleep(600)" } });
  const { exitCode, all } = await cliOnWindows(["run", "a", "--timeout", "2"], { cwd: study.dir });
  expect([exitCode, all]).toEqual([1, expect.stringContaining("timeout")]);
});
