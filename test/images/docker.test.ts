import { expect, test } from "vitest";
import { BASE_IMAGE, docker, serveRegistry } from "../support/docker.ts";
import { needBubblewrap, Study, script } from "../support/study.ts";

const sandboxesOf = async (study: Study, args: string[]) =>
  (await study.events(args)).flatMap((event) => (event.type === "job-started" ? event.sandbox : []));

test("a missing image is pulled first, with progress, and latest means v1", async (context) => {
  const study = new Study({ a: { run: "r:latest a.R" } }).under("docker", context);
  const registry = await serveRegistry();
  study.env.DOCKER_REGISTRY = registry;
  const events = await study.events(["a"]);
  expect(events).toContainEqual(
    expect.objectContaining({ type: "image-progress", image: `${registry}/r:v1`, fraction: 1 }),
  );
  expect(docker("images", "-q", `${registry}/r:v1`)).not.toBe("");
  // The registry's image holds no program.
  expect(events.at(-1)).toMatchObject({ status: "failed" });
});

test("an image that cannot be pulled stops the run before it starts, or under auto gives way to the host", async (context) => {
  needBubblewrap(context);
  const study = new Study(
    { a: {}, b: { run: "python:v9 b.py" } },
    { "b.py": script('write("output/b.txt")') },
  ).under("docker", context);
  const { exitCode, stderr } = await study.run(["run_all"]);
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining("python:v9 could not be pulled")]);
  expect(study.exists("output")).toBe(false);
  study.sandbox = "auto";
  expect(await sandboxesOf(study, ["run_all", "-c", "1"])).toEqual(["docker", "bubblewrap"]);
});

test("Stata gets the licence, and does not start without one", async (context) => {
  const study = new Study(
    { a: { run: "stata-mp:v1 a.py" } },
    { "a.py": script('write("output/a.txt", os.environ["STATA_LICENSE"])') },
  ).under("docker", context);
  docker("tag", BASE_IMAGE, `${study.env.DOCKER_REGISTRY}/stata-mp:v1`);
  expect((await study.run(["a"], { env: { STATA_LICENSE: "" } })).stderr).toContain("Stata needs a licence");
  await study.run(["a"], { env: { STATA_LICENSE: "123!abc" } });
  expect(study.read("output/a.txt")).toBe("123!abc");
});

test("--official-images, and a subcommand that we lack, use OpenSAFELY's image", async (context) => {
  const standIn = script('write("output/a.txt", "official")');
  const study = new Study(
    { a: { run: "ehrql:v1 graph-query" }, b: { run: "ehrql:v1 assure", moderate: ["output/*.txt"] } },
    { "graph-query": standIn, assure: standIn },
  ).under("docker", context);
  docker("tag", BASE_IMAGE, `${study.env.DOCKER_REGISTRY}/ehrql:v1`);
  expect((await study.run(["a"])).exitCode).toBe(0);
  expect((await study.run(["b", "--official-images"])).exitCode).toBe(0);
});

test("--cpus and --memory reach the container", async (context) => {
  const study = new Study({ a: { script: 'print("ready"); time.sleep(600)' } }).under("docker", context);
  const run = study.run(["a", "--cpus", "0.5", "-m", "256M"]);
  await study.untilLogged("a", "ready");
  const name = study.list("metadata/jobs")[0]!.replace("docker", "opensafely-ts");
  const limits = docker("inspect", "--format", "{{.HostConfig.NanoCpus}} {{.HostConfig.Memory}}", name);
  run.kill("SIGINT");
  await run;
  expect(limits).toBe(`500000000 ${256 * 2 ** 20}`);
});
