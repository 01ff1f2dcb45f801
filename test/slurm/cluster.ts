// The Slurm that .ci/slurm starts. Its usual partition has one node, and the partition "pair" has a spare too.
import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { TestContext } from "vitest";
import { which } from "../../src/host/which.ts";
import { need } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";
import { needBubblewrap, processesWith } from "../support/study.ts";

export const ON_SLURM = ["--executor", "slurm"];

/** Python that says so, and then waits for the test to call `release`. */
export const WAIT = `print("waiting")
while not os.path.exists("go"): time.sleep(0.1)
`;

export function release(outputsDir: string, rig: Rig) {
  for (const job of readdirSync(rig.path(join(outputsDir, "metadata/jobs"))))
    rig.write({ [join(outputsDir, "metadata/jobs", job, "files/workspace/go")]: "" });
}

/** Slurm's real commands, behind scripts that note each call. */
export class Cluster {
  readonly env: Record<string, string>;
  readonly #rig = new Rig({ calls: "" });
  /** Tells this test's jobs from others. */
  readonly #account = randomUUID();

  constructor(context: TestContext) {
    const conf = process.env.TEST_SLURM_CONF;
    need(context, conf !== undefined, "a Slurm of its own (export TEST_SLURM_CONF=$(.ci/slurm))");
    needBubblewrap(context);
    for (const program of ["sbatch", "squeue", "scancel"]) {
      const note = `echo ${program} $(date +%s%3N) >>${this.#rig.path("calls")}`;
      const outage = `rm ${this.#rig.path("outage")} 2>/dev/null && echo Socket timed out >&2 && exit 1`;
      this.#rig.write({ [program]: `#!/bin/sh\n${note}\n${outage}\nexec ${which(program)} "$@"\n` });
      chmodSync(this.#rig.path(program), 0o755);
    }
    this.env = {
      SLURM_CONF: conf!,
      SBATCH_ACCOUNT: this.#account,
      PATH: `${this.#rig.dir}:${process.env.PATH}`,
    };
    context.onTestFinished(() => void this.command("scancel", `--account=${this.#account}`));
  }

  failNextCall() {
    this.#rig.write({ outage: "" });
  }

  command(program: string, ...args: string[]) {
    const env = { ...process.env, SLURM_CONF: this.env.SLURM_CONF };
    return execFileSync(program, args, { env, encoding: "utf8" }).trim();
  }

  /** Each job's action, then the fields that squeue's `format` asks for. */
  jobs(format = "%T", account: string = this.#account) {
    const flags = ["--noheader", "--states=all", `--account=${account}`, `--format=%k ${format}`];
    return this.command("squeue", ...flags)
      .split("\n")
      .filter(Boolean)
      .sort();
  }

  numberOf(action: string) {
    return this.jobs("%i")
      .find((job) => job.startsWith(`${action} `))!
      .split(" ")[1]!;
  }

  /** As a power cut would: its daemon and its job die at once, and tell no one. It is back after the test. */
  loseSpareNode(context: TestContext, action: string) {
    const conf = this.env.SLURM_CONF!;
    const id = this.jobs("%j")
      .find((job) => job.startsWith(`${action} `))!
      .split("opensafely-ts-")[1]!;
    const commandOf = (pid: string) => readFileSync(`/proc/${pid}/cmdline`, "utf8");
    const worker = processesWith(id).find((pid) => commandOf(pid).includes("slurm-worker"))!;
    const stepDaemon = /^PPid:\s+(\d+)/m.exec(readFileSync(`/proc/${worker}/status`, "utf8"))![1]!;
    if (!commandOf(stepDaemon).includes("slurmstepd")) throw new Error("the worker's parent is not Slurm's");
    const daemon = readFileSync(join(dirname(conf), "slurmd-spare.pid"), "utf8");
    context.onTestFinished(() => {
      execFileSync("/usr/sbin/slurmd", ["-c", "-N", "spare", "-f", conf], { stdio: "ignore" });
    });
    for (const pid of [daemon, stepDaemon, worker]) process.kill(Number(pid), "SIGKILL");
  }

  /** When the runner called a command, in milliseconds. */
  callsOf(program: string) {
    const lines = readFileSync(this.#rig.path("calls"), "utf8").split("\n");
    return lines.filter((line) => line.startsWith(program)).map((line) => Number(line.split(" ")[1]));
  }
}
