// The whole life of an environment, with no download: a real virtual environment, and wheels from a folder.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, renameSync, statSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { which } from "../../src/host/which.ts";
import { Cluster, ON_SLURM } from "../slurm/cluster.ts";
import { type ActionSpec, Study, script, until } from "../support/study.ts";
import { commitAll, Images } from "./support.ts";

const [PYTHON, VERSION] = execFileSync("python3", [
  "-c",
  "import sys; print(sys.executable, '%d.%d' % sys.version_info[:2])",
])
  .toString()
  .trim()
  .split(" ") as [string, string];

const requirements = (pins: string) => ({
  "v2/requirements.txt": `# by pip-compile with Python ${VERSION}\n${pins}`,
});
const PINS = "top==1.0\nlow==2.0\n    # via top\nspare==1.0\nnear==1.4.0\nbroken==1.0\n";
const USES_TOP = { a: { script: 'import top, low\nwrite("output/a.txt", top.VERSION)' } };

function setUp(actions: Record<string, ActionSpec>, programs = ["git", "bwrap"]) {
  const images = new Images().publish("python-docker", requirements(PINS));
  images.addWheel("top", "1.0", "import low");
  images.addWheel("low", "2.0");
  mkdirSync(images.path("bin"));
  for (const name of programs) if (which(name)) symlinkSync(which(name)!, images.path(`bin/${name}`));
  for (const name of ["python3", `python${VERSION}`]) symlinkSync(PYTHON, images.path(`bin/${name}`));
  const study = new Study(actions);
  study.env = {
    ...images.env,
    PATH: images.path("bin"),
    HOME: images.path("home"),
    MAMBA_EXE: "",
    CONDA_EXE: "",
    PIP_NO_INDEX: "1",
    PIP_FIND_LINKS: images.path("wheels"),
  };
  const env = (...args: string[]) => study.cli(["env", ...args], { env: study.env });
  const installed = async () => JSON.parse(String((await env("status", "--json")).stdout)).environments;
  const stateOf = async () => /\b(fresh|stale)\b/.exec(JSON.stringify(await study.status()))?.[1];
  return { images, study, env, installed, stateOf };
}

test("it is installed, used, added to, changed and removed", async () => {
  const { images, study, env, installed, stateOf } = setUp({
    a: { script: 'write("output/a.txt", sys.prefix)' },
  });
  expect((await study.run(["a"])).all).toContain("`opensafely-ts env install` installs the server's");
  expect((await env("install", "python:v2", "top")).all).toContain(
    `python:v2 is installed: Python ${VERSION}`,
  );
  const [{ folder, packages }] = await installed();
  expect(packages).toEqual({ top: "1.0", low: "2.0" });
  expect(statSync(`${folder}/lib/python${VERSION}/site-packages`).mode & 0o222).toBe(0);

  expect(await stateOf()).toBe("stale");
  expect((await study.run(["a"])).all).not.toContain("may differ");
  expect(study.read("output/a.txt")).toBe(folder);
  expect(
    (await study.cli(["exec", "--sandbox=none", "python:v2", "-c", "import top"], { env: study.env }))
      .exitCode,
  ).toBe(0);
  const named = { ...study.env, OPENSAFELY_TS_PYTHON: PYTHON };
  expect(
    (await study.cli(["exec", "--sandbox=none", "python:v2", "-c", "import top"], { env: named })).exitCode,
  ).toBe(1);

  images.addWheel("spare", "1.0");
  await env("install", "python:v2", "spare");
  expect(await stateOf()).toBe("fresh");

  images.addWheel("low", "2.1");
  images.publish("python-docker", requirements(PINS.replace("low==2.0", "low==2.1")));
  expect((await env("install")).all).toContain("the server's versions have changed");
  expect((await installed())[0].packages).toEqual({ top: "1.0", low: "2.1", spare: "1.0" });
  expect(await stateOf()).toBe("stale");

  await study.run(["a"]);
  renameSync(images.path("images"), images.path("offline"));
  const offline = await env("install");
  expect([offline.exitCode, offline.all]).toEqual([0, expect.stringContaining("as last fetched")]);
  expect((await env("remove")).all).toBe("Removed python:v2.");
  expect([await installed(), await stateOf()]).toEqual([[], "stale"]);
});

test("what cannot be had as it is on the server is said", async () => {
  const { images, study, env, installed } = setUp({
    a: { script: "import near\nimport broken\nimport extra" },
    dynamic: { script: '__import__("sp" + "are")' },
    lacked: { script: "import extra" },
  });
  for (const version of ["1.5.2", "2.0"]) images.addWheel("near", version);
  images.addWheel("broken", "1.0", "raise ImportError('no libfoo')");
  images.addWheel("extra", "1.0");
  const { exitCode, all } = await env("install");
  expect(exitCode).toBe(1);
  expect(all).toContain(
    "broken could not be installed in python:v2: 1.0 does not load (ImportError: no libfoo)",
  );
  expect(all).toMatch(/a\.py:\d+: The server's python:v2 image has no package extra/);
  expect((await installed())[0].packages).toEqual({ near: "1.5.2" });
  expect((await env("status")).all).toContain("near is 1.5.2 here and 1.4.0 on the server");

  const ran = await study.run(["dynamic", "lacked", "--continue-on-error"]);
  expect(ran.all).toContain("Add it with `opensafely-ts env install python:v2 spare`");
  expect(ran.all).toContain("The server's python:v2 image has no package extra");
  expect((await env("install", "python:v2", "extra")).exitCode).toBe(1);
  expect((await env("install", "python:v9")).all).toMatch(/there is no image python:v9 .* Use python:v2\./);
  expect((await env("install", "stata-mp:v1")).exitCode).toBe(2);
});

test("an interrupted install leaves nothing in use, and two at once both succeed", async () => {
  const { images, study, env, installed } = setUp(USES_TOP);
  const folder = "cache/environments/python-v2";
  const prefixes = () =>
    images.exists(folder) ? readdirSync(images.path(folder)).filter((name) => !name.includes(".")) : [];
  const first = env("install");
  await until(() => prefixes().length > 0);
  first.kill("SIGINT");
  expect([(await first).exitCode, await installed()]).toEqual([130, []]);

  const both = await Promise.all([env("install"), env("install")]);
  expect(both.map(({ exitCode }) => exitCode)).toEqual([0, 0]);
  expect(both.filter(({ all }) => String(all).includes("from PyPI"))).toHaveLength(1);
  expect(prefixes()).toHaveLength(1);
  expect((await study.run(["a"])).exitCode).toBe(0);
});

test("a reusable action's packages are installed, and jobs in bubblewrap and on Slurm cannot change them", async (context) => {
  const cluster = new Cluster(context);
  const { images, study, env } = setUp({ a: { run: "tool:v1" } });
  images.write({
    "actions/tool/action.yaml": "run: python:v2 main.py",
    "actions/tool/main.py": script(`import top
try: write(top.__file__)
except OSError as error: write("output/a.txt", error.strerror)`),
  });
  commitAll(images.path("actions/tool"), "v1");
  study.env.OPENSAFELY_TS_ACTIONS_URL = images.path("actions");
  await env("install");
  study.under("bubblewrap", context);
  for (const flags of [[], ON_SLURM]) {
    study.write({ "output/a.txt": "" });
    const { all } = await study.run(["a", ...flags], { env: cluster.env });
    expect(study.read("output/a.txt"), String(all)).toBe("Read-only file system");
  }
});

test("with no package manager, it says how to get one", async () => {
  const { images, env } = setUp({ a: { run: "r:v1 -e 1" } });
  images.publish("r-docker", { "v1/renv.lock": '{"R": {"Version": "4.0.5"}, "Packages": {}}' });
  const { exitCode, all } = await env("install");
  expect([exitCode, all]).toEqual([1, expect.stringMatching(/this machine has none\. Install micromamba/)]);
});
