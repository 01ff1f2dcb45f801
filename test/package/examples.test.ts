import { cpSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, type TestContext, test } from "vitest";
import { packageRoot } from "../../common/package-root.ts";
import { loadProject } from "../../src/index.ts";
import { need, succeeds } from "../support/needs.ts";
import { runAsNormalUser } from "../support/normal-user.ts";
import { Study } from "../support/study.ts";

const EXAMPLES = join(packageRoot(), "examples");

function copyOf(example: string, sandbox: string, context: TestContext) {
  const study = new Study({}).under(sandbox, context);
  cpSync(join(EXAMPLES, example), study.dir, {
    recursive: true,
    filter: (path) => !["output", "metadata"].includes(basename(path)),
  });
  return study;
}

/** Every output's hash, after a run that must succeed. */
async function outputsAfterRun(study: Study, actions = ["run_all"]) {
  const summary = (await study.events(actions)).at(-1)!;
  expect(summary, JSON.stringify(summary)).toMatchObject({ status: "succeeded" });
  const results = summary.type === "run-finished" ? summary.results : [];
  const outputs = results.flatMap((result) => (result.status === "succeeded" ? result.outputs : []));
  // A matching report holds the time.
  return Object.fromEntries(
    outputs.filter(({ path }) => !path.includes("report")).map(({ path, sha256 }) => [path, sha256]),
  );
}

test.for(readdirSync(EXAMPLES))(
  "%s is valid for OpenSAFELY, and gives the same bytes under Docker and bubblewrap",
  { timeout: 400_000 },
  async (example, context) => {
    const [host, container] = [copyOf(example, "bubblewrap", context), copyOf(example, "docker", context)];
    expect((await host.cli(["check", "--strict"])).exitCode).toBe(0);
    if (host.read("project.yaml").includes("run: r:"))
      need(context, succeeds("Rscript", "-e", "library(survival)"), "R with survival");
    const outputs = await outputsAfterRun(host);
    expect(Object.keys(outputs).length).toBeGreaterThan(1);
    expect(await host.started(["run_all", "--stale"])).toEqual([]);
    // The test image has no R, so R's actions run only under bubblewrap.
    const actions = [...loadProject(host.dir).project.actions.values()];
    const [inR, others] = [true, false].map((isR) =>
      actions.filter(({ command }) => (command.image === "r") === isR).map(({ name }) => name),
    );
    const fromR = inR.flatMap(
      (name) => JSON.parse(host.read(`metadata/records/${name}.json`)).lastSuccess.outputs,
    );
    for (const { path } of fromR) delete outputs[path];
    expect(await outputsAfterRun(container, others)).toEqual(outputs);
  },
);

test("a normal user can run the measures example under bubblewrap", async (context) => {
  const study = copyOf("measures", "bubblewrap", context);
  const { exitCode, all } = await runAsNormalUser(study, ["run", "run_all", "--sandbox", "bubblewrap"]);
  expect(exitCode, String(all)).toBe(0);
});

test("--seed changes the dummy data, and --stale notices", async (context) => {
  const study = copyOf("measures", "bubblewrap", context);
  const before = await outputsAfterRun(study);
  const [first] = await study.started(["run_all", "--stale", "--seed", "7"]);
  const { lastSuccess } = JSON.parse(study.read(`metadata/records/${first}.json`));
  expect(lastSuccess.outputs[0].sha256).not.toBe(before[lastSuccess.outputs[0].path]);
  expect(await study.started(["run_all", "--stale", "--seed", "7"])).toEqual([]);
});
