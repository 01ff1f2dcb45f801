import { randomUUID } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import Docker from "dockerode";
import { expect, onTestFinished, test } from "vitest";
import { cleanDocker } from "../../src/clean/docker.ts";
import { BASE_IMAGE, docker, needDocker, serveRegistry } from "../support/docker.ts";
import { Rig } from "../support/rig.ts";
import { Study } from "../support/study.ts";

test("pull fetches the study's images but no built-in, and reports each failure", async (context) => {
  const env = { ...needDocker(context), DOCKER_REGISTRY: `${await serveRegistry()}/core` };
  const study = new Study({ a: { run: "r:latest a.R" }, b: { run: "ehrql:v1 generate-measures b.py" } });
  const pulled = () =>
    docker("images", "--format", "{{.Repository}}:{{.Tag}}", `${env.DOCKER_REGISTRY}/*`)
      .replace(/.*\//g, "")
      .split("\n")
      .sort();
  expect(await study.cli(["pull"], { env })).toMatchObject({ exitCode: 0 });
  expect(pulled()).toEqual(["r:v1"]);
  await study.cli(["pull", "python"], { env });
  expect(pulled()).toEqual(["python:v2", "r:v1"]);
  expect((await study.cli(["info"], { env })).stdout).toContain("images here: python:v2, r:v1");

  expect(await study.cli(["pull", "pyton"], { env })).toMatchObject({ exitCode: 2 });
  const offline = await study.cli(["pull", "r:v8", "r:v9"], {
    env: { ...env, DOCKER_REGISTRY: "127.0.0.1:1" },
  });
  expect(offline).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/r:v8 could not.*r:v9 could not/s),
  });
});

// Under a label of its own, since other tests are using the engine.
test("clean removes stopped containers and old images, and nothing that is in use or another's", async (context) => {
  const socketPath = needDocker(context).DOCKER_HOST.replace("unix://", "");
  const id = randomUUID();
  const label = `test.${id}`;
  const rig = new Rig({ "empty.tar": Buffer.alloc(1024) });
  const containers = () =>
    docker("ps", "-a", "--filter", `name=${id}`, "--format", "{{.Names}}").split("\n").sort();
  const images = () =>
    docker("images", "--filter", `label=${label}`, "--format", "{{.Repository}}:{{.Tag}}").split("\n").sort();
  onTestFinished(() => {
    docker("rm", "-f", ...containers());
    docker("rmi", ...images());
  });
  const make = (name: string, ...args: string[]) =>
    docker("create", "--network=none", "--name", `${name}-${id}`, ...args, BASE_IMAGE, "sleep", "100");
  make("stopped", "--label", label);
  make("unlabelled");
  make("starting", "--label", label, "-v", `${rig.dir}:/workspace`);
  docker("start", make("running", "--label", label));
  const addImage = (name: string) =>
    docker("import", "--change", `LABEL ${label}=x`, "--message", name, rig.path("empty.tar"), name);
  addImage(`${id}/derived:v1`);
  addImage(`${id}/opensafely-ts:old`);
  // An image's age is in whole seconds.
  await setTimeout(1100);
  addImage(`${id}/opensafely-ts:new`);

  await cleanDocker(new Docker({ socketPath }), label);
  expect(containers()).toEqual(["running", "starting", "unlabelled"].map((name) => `${name}-${id}`));
  expect(images()).toEqual([`${id}/derived:v1`, `${id}/opensafely-ts:new`]);
});
