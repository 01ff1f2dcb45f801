// kill -9 at 200 seeded moments: at counted steps, which reach the inside of a commit, and at random times.
import { randomUUID } from "node:crypto";
import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { loadProject, projectStatus, type RunOptions, runProject } from "../../src/index.ts";
import { docker } from "../support/docker.ts";
import { Rig } from "../support/rig.ts";
import { processesWith, Study } from "../support/study.ts";

const FIXED = ["output/1.txt", "output/2.txt", "output/deep/3.txt"];
const WRITE_ALL = `for path in ${JSON.stringify(FIXED)} + ["output/new_" + read("version") + ".txt"]: write(path, read("version"))`;

afterEach(() => void vi.unstubAllEnvs());

test.for([
  ["bubblewrap", "step", 90],
  ["none", "step", 50],
  ["bubblewrap", "time", 25],
  ["none", "time", 20],
  ["docker", "time", 15],
] as const)("under %s, by %s, %i times", { timeout: 600_000 }, async ([sandbox, clock, times], context) => {
  const marker = randomUUID();
  const study = new Study({
    a: { script: WRITE_ALL },
    b: { run: `python:v2 a.py ${marker}`, high: ["output/*.txt", "output/deep/*.txt"] },
  }).under(sandbox, context);
  const temp = new Rig().path("tmp");
  mkdirSync(temp);
  study.env = { ...study.env, TMPDIR: temp };
  for (const [name, value] of Object.entries(study.env)) vi.stubEnv(name, value);
  const loaded = loadProject(study.dir);
  if (!loaded.ok) throw new Error("the study is not valid");
  const options: RunOptions = { projectDir: study.dir, actions: ["b"], sandbox };
  const preload = `--require ${JSON.stringify(join(import.meta.dirname, "kill-at-step.cjs"))}`;
  const start = (step: number) =>
    study.run(["b"], { env: { NODE_OPTIONS: preload, KILL_AT_STEP: String(step) } });

  study.write({ version: "first" });
  await runProject(options);
  study.write({ version: "old0" });
  const whole = await start(0);
  const steps = Number(/steps: (\d+)/.exec(String(whole.stderr))![1]);

  const survivors = new Set<string>();
  for (const [round, moment] of fc.sample(fc.noBias(fc.nat(999)), times).entries()) {
    const [old, fresh] = [`old${round}`, `new${round}`];
    study.write({ version: fresh });
    const run = start(clock === "step" ? 1 + Math.floor((moment / 1000) * steps) : 0);
    if (clock === "time") {
      await Promise.race([run, setTimeout((0.3 + moment / 1400) * whole.durationMs)]);
      run.kill("SIGKILL");
    }
    await run;
    const jobIds = study.list("metadata/jobs").map((name) => name.split("-")[1]);

    const status = await projectStatus(loaded.project, study.dir);
    const survivor = study.read(FIXED[0]!);
    expect([old, fresh]).toContain(survivor);
    expect(FIXED.map((path) => study.read(path))).toEqual(FIXED.map(() => survivor));
    expect(study.exists(`output/new_${fresh}.txt`)).toBe(survivor === fresh);
    expect(status).toMatchObject({
      edited: [],
      actions: { b: { reasons: survivor === fresh ? [] : ["version changed"] } },
    });
    survivors.add(survivor === fresh ? "new" : "old");

    study.write({ version: `old${round + 1}` });
    expect((await runProject(options)).status).toBe("succeeded");
    expect([
      processesWith(marker),
      study.list("metadata/jobs"),
      study.list("metadata/locks"),
      readdirSync(temp),
    ]).toEqual([[], [], [], []]);
    expect(
      [...study.list("output"), ...study.list("metadata/records")].filter((name) =>
        name.endsWith(".partial"),
      ),
    ).toEqual([]);
    if (sandbox === "docker")
      for (const id of jobIds) expect(docker("ps", "-aq", "--filter", `name=${id}`)).toBe("");
  }
  if (clock === "step") expect(survivors).toEqual(new Set(["old", "new"]));
});
