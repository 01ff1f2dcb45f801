import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { Rig } from "../support/rig.ts";
import { Study, script } from "../support/study.ts";

const MAIN = script(
  'write("output/use.txt", repr([sys.argv[1:], sorted(os.listdir(".")), read("output/first.txt")]))',
);

function publish(files: Record<string, string> = { "action.yaml": "run: python:v2 main.py --own" }) {
  const host = new Rig(
    Object.fromEntries(
      Object.entries({ "main.py": MAIN, ...files }).map(([path, text]) => [`actions/tool/${path}`, text]),
    ),
  );
  const git = (...args: string[]) =>
    execFileSync("git", ["-c", "user.name=Test", "-c", "user.email=test@example.org", ...args], {
      cwd: host.path("actions/tool"),
    });
  git("init", "-q", "-b", "main");
  git("add", ".");
  git("commit", "-qm", "Add the action");
  git("tag", "-a", "v1.0.0", "-m", "Release");
  const studyUsing = (image: string) => {
    const study = new Study({
      first: {},
      use: { run: `${image} --given`, needs: ["first"], config: { n: 1 } },
    });
    study.env = { OPENSAFELY_TS_ACTIONS_URL: host.path("actions"), OPENSAFELY_TS_CACHE: host.path("cache") };
    return study;
  };
  return { host, git, studyUsing };
}

test("it runs on its own files and its needs' outputs, and again offline", async () => {
  const { host, studyUsing } = publish();
  const study = studyUsing("tool:v1.0.0");
  await study.run(["use"]);
  expect(study.read("output/use.txt")).toBe(
    `[['--own', '--given', '--config', '{"n": 1}'], ['action.yaml', 'main.py', 'output'], 'x']`,
  );

  rmSync(host.path("actions"), { recursive: true });
  const offline = await study.run(["use"]);
  expect([offline.exitCode, offline.stdout]).toEqual([0, expect.stringContaining("runs as last fetched")]);
});

test("a tag that has moved is followed", async () => {
  const { host, git, studyUsing } = publish();
  const study = studyUsing("tool:v1.0.0");
  await study.run(["use"]);
  host.write({ "actions/tool/main.py": script('write("output/use.txt", "moved")') });
  git("commit", "-qam", "Change it");
  git("tag", "-f", "v1.0.0");
  await study.run(["use"]);
  expect(study.read("output/use.txt")).toBe("moved");
});

test("a tag off main is refused, and stays refused offline", async () => {
  const { host, git, studyUsing } = publish();
  git("checkout", "-qb", "draft");
  git("commit", "-qm", "Unreviewed", "--allow-empty");
  git("tag", "v2.0.0");
  const study = studyUsing("tool:v2.0.0");
  expect((await study.run(["use"])).stderr).toContain("not on its main branch");
  rmSync(host.path("actions"), { recursive: true });
  expect((await study.run(["use"])).exitCode).toBe(1);
});

test.each([
  ["tool:v3", undefined, "has no tag v3. Its newest are v1.0.0"],
  ["pyhton:v2", undefined, 'Did you mean "python"?'],
  ["tool:v1.0.0", {}, "action.yaml is missing"],
  ["tool:v1.0.0", { "action.yaml": "name: x" }, 'has no "run"'],
  ["tool:v1.0.0", { "action.yaml": "run: other:v1" }, "not a version of one of OpenSAFELY's images"],
  ["tool:v1.0.0", { "action.yaml": "run: ehrql:v1 generate-dataset d.py" }, "database command"],
  ["tool:v1.0.0 generate-dataset d.py", { "action.yaml": "run: ehrql:v1" }, "database command"],
])("%s with %j is refused before anything runs", async (image, files, message) => {
  const study = publish(files as Record<string, string> | undefined).studyUsing(image);
  const { exitCode, stderr } = await study.run(["use"]);
  expect([exitCode, stderr, study.exists("output")]).toEqual([1, expect.stringContaining(message), false]);
});
