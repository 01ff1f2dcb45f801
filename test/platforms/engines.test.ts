// Other people's Docker engines, played by the test engine behind a proxy that changes its answers.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, mkdirSync, readFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { dirname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { packageRoot } from "../../common/package-root.ts";
import { BASE_IMAGE, docker, needDocker } from "../support/docker.ts";
import { CLI, Rig } from "../support/rig.ts";
import { needBubblewrap, Study } from "../support/study.ts";

const TEST_ENGINE = (process.env.TEST_DOCKER_HOST ?? "").replace("unix://", "");

interface Habits {
  readonly info?: object;
  /** The complaint, if it refuses this step of a container with these settings. */
  readonly refuses?: (step: string, settings) => string | undefined;
}

/** Returns the settings of each container that it is asked to make. */
async function serveEngine(socket: string, { info, refuses }: Habits = {}) {
  const created = [];
  const server = createServer(async (asked, answer) => {
    const body = await buffer(asked);
    const step = asked.url!.split("?")[0]!.split("/").at(-1)!;
    if (step === "create") created.push(JSON.parse(String(body)));
    const message = refuses?.(step, created.at(-1));
    if (message)
      return void answer
        .writeHead(400, { "content-type": "application/json" })
        .end(JSON.stringify({ message }));
    const options = {
      socketPath: TEST_ENGINE,
      path: asked.url,
      method: asked.method,
      headers: asked.headers,
      agent: false,
    };
    request(options, async (real) => {
      if (step === "info")
        return answer.end(JSON.stringify({ ...JSON.parse(String(await buffer(real))), ...info }));
      answer.writeHead(real.statusCode!, real.headers).flushHeaders();
      real.pipe(answer);
    })
      .on("error", () => answer.destroy())
      .end(body);
  });
  mkdirSync(dirname(socket), { recursive: true });
  await new Promise<void>((listening) => server.listen(socket, listening));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return created;
}

async function behind(study: Study, habits: Habits) {
  const socket = new Rig().path("docker.sock");
  study.env.DOCKER_HOST = `unix://${socket}`;
  return serveEngine(socket, habits);
}

test.for([
  ["Docker Desktop for Linux", "6.10.14-linuxkit", undefined],
  [
    "Docker Desktop in WSL",
    "5.15.167.4-microsoft-standard-WSL2",
    `${process.getuid!()}:${process.getgid!()}`,
  ],
] as const)(
  "under %s, a job runs as the user whose files are the caller's",
  async ([, KernelVersion, user], context) => {
    const study = new Study({ a: {} }).under("docker", context);
    const created = await behind(study, { info: { OperatingSystem: "Docker Desktop", KernelVersion } });
    expect((await study.run(["a"])).exitCode).toBe(0);
    expect(created.map(({ User }) => User)).toEqual([user]);
  },
);

test.for([
  [
    "create",
    "NanoCPUs can not be set, as your kernel does not support CPU CFS scheduler or the cgroup is not mounted",
  ],
  ["start", "crun: the requested cgroup controller `cpu` is not available: OCI runtime error"],
])(
  "an engine that refuses a limit on processors at %s runs jobs with a limit on threads",
  async ([when, complaint], context) => {
    const study = new Study({
      a: { script: 'write("output/a.txt", os.environ["OMP_NUM_THREADS"])' },
      b: { needs: ["a"] },
    }).under("docker", context);
    const created = await behind(study, {
      refuses: (step, settings) => (step === when && settings.HostConfig.NanoCpus ? complaint : undefined),
    });
    const { exitCode, all } = await study.run(["b", "--cpus", "1"]);
    expect(exitCode, String(all)).toBe(0);
    expect(study.read("output/a.txt")).toBe("1");
    expect(created.map(({ HostConfig }) => HostConfig.NanoCpus)).toEqual([1e9, undefined, undefined]);
  },
);

test.for([
  [{ info: { OSType: "windows" } }, "switch to Linux containers"],
  [
    {
      refuses: (step) =>
        step === "start" ? "Mounts denied: the path is not shared from the host" : undefined,
    },
    "file sharing",
  ],
] as const)("an engine that is set up wrongly gets a remedy: %#", async ([habits, remedy], context) => {
  const study = new Study({ a: {} }).under("docker", context);
  await behind(study, habits);
  expect((await study.run(["a"])).all).toContain(remedy);
});

/** What `info` says of Docker in this home folder. An empty /run hides the machine's own engines. */
async function dockerAsSeenFrom(home: Rig, env = {}) {
  const { stdout } = await home.spawn(
    "bwrap",
    ["--dev-bind", "/", "/", "--tmpfs", "/run", process.execPath, CLI, "info"],
    {
      extendEnv: false,
      env: { HOME: home.dir, PATH: dirname(execFileSync("which", ["bwrap"], { encoding: "utf8" })), ...env },
    },
  );
  return /^.*docker.*$/m.exec(String(stdout))![0];
}

const contextFile = (name: string, Host: string) => ({
  [`.docker/contexts/meta/${createHash("sha256").update(name).digest("hex")}/meta.json`]: JSON.stringify({
    Endpoints: { docker: { Host } },
  }),
});

test.for([".orbstack/run/docker.sock", ".local/share/containers/podman/machine/podman.sock"])(
  "an engine at ~/%s is found",
  async (socket, context) => {
    needDocker(context);
    needBubblewrap(context);
    const home = new Rig();
    await serveEngine(home.path(socket), { info: { NCPU: 77 } });
    expect(await dockerAsSeenFrom(home)).toContain("77 cores");
  },
);

test("Docker's current context comes before the usual sockets, and DOCKER_CONTEXT before that", async (context) => {
  needDocker(context);
  needBubblewrap(context);
  const home = new Rig({ ".docker/config.json": '{"currentContext": "first"}' });
  expect(await dockerAsSeenFrom(home)).toContain("no engine is running");
  await serveEngine(home.path(".docker/run/docker.sock"), { info: { NCPU: 70 } });
  for (const [name, NCPU] of Object.entries({ first: 71, second: 72 })) {
    await serveEngine(home.path(name), { info: { NCPU } });
    home.write(contextFile(name, `unix://${home.path(name)}`));
  }
  expect(await dockerAsSeenFrom(home)).toContain("71 cores");
  expect(await dockerAsSeenFrom(home, { DOCKER_CONTEXT: "second" })).toContain("72 cores");
  expect(await dockerAsSeenFrom(home, { DOCKER_CONTEXT: "absent" })).toContain("docker context ls");
});

function build(tag: string, context: Rig, ...tarFlags: string[]) {
  const input = execFileSync("tar", ["-c", "-C", context.dir, ...tarFlags, "."]);
  const args = [
    "-H",
    `unix://${TEST_ENGINE}`,
    "build",
    "-q",
    "--build-arg",
    `BASE_IMAGE=${BASE_IMAGE}`,
    "-t",
    tag,
    "-",
  ];
  execFileSync("docker", args, { input, stdio: "pipe", env: { ...process.env, DOCKER_BUILDKIT: "0" } });
  onTestFinished(() => void docker("rmi", tag));
}

test("our image works when its folders were packed with Windows' mode, 0666", (context) => {
  needDocker(context);
  const files = new Rig({
    Dockerfile: readFileSync(join(packageRoot(), "Dockerfile")),
    "node_modules/@duckdb/node-bindings/index.js": "",
    "dist/actions/hello.js": 'console.log("hello")',
  });
  const tag = "opensafely-ts-test-packed-on-windows";
  build(tag, files, "--mode=0666");
  const confined = ["run", "--rm", "--network=none", "--cap-drop=ALL"];
  expect(docker(...confined, tag, "node", "/opt/opensafely-ts/dist/actions/hello.js")).toBe("hello");
});

test("Stata's image can add a study's libraries to its own, and the next job starts without them", async (context) => {
  const study = new Study(
    { a: { run: "stata-mp:v1 a" }, b: { run: "stata-mp:v1 b", needs: ["a"] } },
    { "libraries/a.ado": "", "libraries/b.ado": "" },
  ).under("docker", context);
  const image = new Rig({
    Dockerfile: `FROM ${BASE_IMAGE}\nRUN mkdir -m 777 /usr/local/ado && touch /usr/local/ado/own.ado\nCOPY start /\nENTRYPOINT ["/start"]`,
    start:
      '#!/bin/sh -e\nln -s "/workspace/libraries/$1.ado" /usr/local/ado/\nmkdir -p output\nls /usr/local/ado > "output/$1.txt"',
  });
  chmodSync(image.path("start"), 0o755);
  study.env.DOCKER_REGISTRY += "-ado";
  build(`${study.env.DOCKER_REGISTRY}/stata-mp:v1`, image);
  const volumes = docker("volume", "ls", "-q");
  const { exitCode, all } = await study.run(["b"], { env: { STATA_LICENSE: "licence" } });
  expect(exitCode, String(all)).toBe(0);
  expect([study.read("output/a.txt"), study.read("output/b.txt")]).toEqual([
    "a.ado\nown.ado\n",
    "b.ado\nown.ado\n",
  ]);
  expect(docker("volume", "ls", "-q")).toBe(volumes);
});
