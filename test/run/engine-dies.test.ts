// Other tests share an engine, so this one starts its own to kill.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { need, succeeds } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";
import { processesWith, Study, until } from "../support/study.ts";

const REGISTRY = "127.0.0.1:1/opensafely-ts-test";
const NAMESPACES = ["--pid", "--mount-proc", "--kill-child"];
const NO_NETWORK = ["--bridge=none", "--iptables=false", "--ip-forward=false", "--ip-masq=false"];

class Engine {
  readonly #rig = new Rig();
  #starts = 0;
  readonly host = `unix://${this.#rig.path("socket")}`;

  /** In namespaces that end with it, as Docker Desktop's virtual machine does. Returns what kills it. */
  async start() {
    const folders = {
      "data-root": "data",
      "exec-root": `exec-${++this.#starts}`,
      pidfile: `pid-${this.#starts}`,
    };
    const paths = Object.entries(folders).map(([flag, name]) => `--${flag}=${this.#rig.path(name)}`);
    const daemon = spawn("unshare", [...NAMESPACES, "dockerd", ...NO_NETWORK, ...paths, "-H", this.host], {
      stdio: "ignore",
    });
    const kill = async () => {
      daemon.kill("SIGKILL");
      await until(() => processesWith(this.#rig.dir).length === 0);
    };
    onTestFinished(kill);
    await until(
      () => daemon.exitCode !== null || spawnSync("docker", ["-H", this.host, "info"]).status === 0,
    );
    return kill;
  }

  /** An image of this machine's `sh` and `sleep`, and the libraries that they load. */
  importShell(name: string) {
    const programs = ["/bin/sh", "/bin/sleep"];
    const libraries = execFileSync("ldd", programs, { encoding: "utf8" }).match(/\/\S+(?= \()/g)!;
    const input = execFileSync("tar", ["-ch", ...new Set([...programs, ...libraries])], {
      maxBuffer: 2 ** 26,
      stdio: "pipe",
    });
    execFileSync("docker", ["-H", this.host, "import", "-", name], { input });
  }

  containers() {
    return execFileSync("docker", ["-H", this.host, "ps", "-aq"], { encoding: "utf8" });
  }
}

test("when the Docker engine is killed mid-job, the old outputs stay, and the next run clears up", async (context) => {
  need(context, process.getuid?.() === 0 && succeeds("dockerd", "--version"), "root and dockerd");
  const marker = randomUUID();
  const study = new Study({ a: { run: `python:v2 /bin/sh a.sh ${marker}`, moderate: ["a.txt"] } });
  const engine = new Engine();
  const kill = await engine.start();
  engine.importShell(`${REGISTRY}/python:v2`);
  study.sandbox = "docker";
  study.env = { DOCKER_HOST: engine.host, DOCKER_REGISTRY: REGISTRY };
  study.write({ "a.txt": "old", "a.sh": "echo half > a.txt; echo ready; sleep 600; :" });

  const run = study.run(["a"]);
  await study.untilLogged("a", "ready");
  await kill();
  const { exitCode, stdout } = await run;
  expect([exitCode, stdout]).toEqual([1, expect.stringContaining("the Docker engine stopped answering")]);
  expect(study.read("a.txt")).toBe("old");

  await engine.start();
  study.write({ "a.sh": "echo new > a.txt" });
  const rerun = await study.run(["run_all"]);
  expect(rerun.exitCode, String(rerun.all)).toBe(0);
  expect(study.read("a.txt")).toBe("new\n");
  expect([engine.containers(), processesWith(marker), study.list("metadata/jobs")]).toEqual(["", [], []]);
});
