import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { packageRoot } from "../../common/package-root.ts";
import { Rig } from "../support/rig.ts";
import { Study } from "../support/study.ts";

test("the GitHub action restores results from the folder that it has GitHub keep", async () => {
  const { inputs, runs } = parse(readFileSync(join(packageRoot(), "action.yml"), "utf8"));
  const steps: { uses?: string; with?: { path: string }; run: string }[] = runs.steps;
  const temp = new Rig();
  const kept = steps
    .find(({ uses }) => uses?.startsWith("actions/cache"))!
    .with!.path.replace(/\$\{\{ runner.temp }}/, temp.dir);
  const env = {
    GITHUB_ACTION_PATH: packageRoot(),
    RUNNER_TEMP: temp.dir,
    STUDY_DIRECTORY: ".",
    STUDY_ACTIONS: inputs.actions.default,
    STUDY_CACHE: inputs.cache.default,
    OPENSAFELY_TS_SANDBOX: "none",
  };
  const push = async () =>
    (await new Study({ a: {} }).spawn("bash", ["-ec", steps.at(-1)!.run], { env })).stdout;
  expect(await push()).toContain("actions: 1 succeeded");
  expect(await push()).toContain("actions: 1 restored from the cache");
  rmSync(kept, { recursive: true });
  expect(await push()).toContain("actions: 1 succeeded");
});
