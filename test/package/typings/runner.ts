// Compiled, and never run: a program of this shape must keep compiling against every later release.
import type * as ours from "../../../src/index.ts";
import {
  execImage,
  loadProject,
  type parseProject,
  projectStatus,
  runProject,
  UserError,
} from "../../../src/index.ts";

type Same<A, B> = [A] extends [B] ? ([B] extends [A] ? true : false) : false;
function same<A, B>(_proof: Same<A, B>) {}

const options: ours.RunOptions = {
  actions: ["run_all"],
  projectDir: "study",
  force: true,
  stale: true,
  strict: true,
  dryRun: true,
  continueOnError: true,
  concurrency: 2,
  debug: true,
  sandbox: "auto",
  officialImages: false,
  seed: 1,
  dummyData: "consistent",
  memoryBytes: 2 ** 30,
  cpus: 1,
  timeoutMs: 1000,
  executor: "slurm",
  partition: "short",
  account: "study",
  backend: "backend.yaml",
  workspace: "main",
  database: "full",
  commit: "HEAD",
  signal: new AbortController().signal,
  onEvent(event) {
    if (event.type === "finding")
      (event satisfies ours.Finding).place satisfies ours.FindingPlace | undefined;
    if (event.type === "disclosure") event satisfies ours.DisclosureFinding;
    if (event.type === "job-started") event.sandbox satisfies ours.SandboxName;
    // @ts-expect-error: only some events are about an action
    event.action;
  },
};

const summary = await runProject(options);
same<typeof summary, ours.RunSummary>(true);
summary.diagnostics satisfies readonly ours.Diagnostic[] | undefined;
summary.steps satisfies readonly ours.Step[];
for (const result of summary.results) {
  if (result.status === "succeeded") result.outputs satisfies readonly ours.OutputFile[];
  if (result.status === "failed") result.failure satisfies ours.Failure;
}
// @ts-expect-error: the actions must be named
await runProject({ projectDir: "study" });
// @ts-expect-error: there is no such sandbox
await runProject({ actions: [], sandbox: "chroot" });
same<ours.FindingKind, "server" | "doubt" | "note">(true);

const loaded = loadProject("study");
same<typeof loaded, ReturnType<typeof parseProject>>(true);
loaded.diagnostics satisfies readonly ours.SourceLocation[];
// @ts-expect-error: there is a project only if it is `ok`
loaded.project;
if (loaded.ok) {
  for (const action of loaded.project.actions.values()) action.range satisfies ours.SourceRange;
  const site: ours.SiteOptions = { backend: "backend.yaml", workspace: "main" };
  (await projectStatus(loaded.project, "study")) satisfies ours.ProjectStatus;
  (await projectStatus(loaded.project, "study", site)).actions.model?.state satisfies
    | ours.ActionState
    | undefined;
}

const job: ours.JobOptions = { seed: 1, dummyData: "declared" satisfies ours.DummyDataMode };
(await execImage({
  ...job,
  image: "python:v2",
  args: [],
  env: { A: "b" },
  entrypoint: "sh",
})) satisfies number;
"local" satisfies ours.ExecutorName;
new UserError("message").exitStatus satisfies number;
