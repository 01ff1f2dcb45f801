import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, statSync } from "node:fs";
import { describe, expect, onTestFinished, type TestContext, test } from "vitest";
import { need, succeeds } from "../support/needs.ts";
import { runAsNormalUser } from "../support/normal-user.ts";
import { Rig } from "../support/rig.ts";
import { Study, script } from "../support/study.ts";

const WAIT = script('print("ready")\nif os.path.exists("wait"): time.sleep(600)\nwrite("output/a.txt")');

/** Moves a folder of the study onto a file system of its own. */
function mountOver(context: TestContext, path: string, options: string) {
  const saved = new Rig();
  cpSync(path, saved.dir, { recursive: true });
  need(
    context,
    succeeds("mount", "-t", "tmpfs", "-o", options, "tmpfs", path),
    "the right to mount a file system",
  );
  onTestFinished(() => void execFileSync("umount", ["-l", path]));
  cpSync(saved.dir, path, { recursive: true });
}

describe("a full disk", () => {
  const twoFiles = (size: number) =>
    script(`write("output/1.txt", "${size}")\nwrite("output/2.txt", "x" * ${size})`);

  test.for([".", "output"])(
    "under %s keeps the old outputs, and the next run completes",
    async (folder, context) => {
      const study = new Study({ a: { moderate: ["output/*.txt"] } }, { "a.py": twoFiles(1) }).under(
        "bubblewrap",
        context,
      );
      await study.run(["a"]);
      mountOver(context, study.path(folder), "size=1m");
      study.write({ "a.py": twoFiles(2_000_000) });
      const { exitCode, all } = await study.run(["a"]);
      expect([exitCode, all]).toEqual([1, expect.stringMatching(/disk is full|No space left/)]);
      expect(all).not.toContain("fault of its own");
      expect([study.list("output"), study.read("output/1.txt")]).toEqual([["1.txt", "2.txt"], "1"]);
      expect((await study.status()).actions.a.state).toBe("failed");

      study.write({ "a.py": twoFiles(2) });
      expect((await study.run(["run_all"])).exitCode).toBe(0);
      expect(study.read("output/1.txt")).toBe("2");
    },
  );
});

test("where reads leave no trace, every file counts as read, and the run says so", async (context) => {
  // With -I, Python loads no tracer.
  const files = { "a.py": script('write("output/a.txt")'), "README.md": "" };
  const study = new Study({ a: { run: "python:v2 python -I a.py" } }, files).under("bubblewrap", context);
  mountOver(context, study.dir, "noatime");
  expect((await study.run(["a"])).stdout).toContain("does not show which files an action reads");
  study.write({ "README.md": "edited" });
  expect((await study.status()).actions.a.reasons).toEqual([
    expect.stringContaining("README.md changed (every file counts"),
  ]);
});

test.each([".", "locked"])(
  "with %s read-only, nothing is half saved, and the message says why",
  async (folder) => {
    const study = new Study(
      { a: { script: 'write("a.txt"); write("locked/b.txt")', moderate: ["a.txt", "locked/b.txt"] } },
      { "locked/b.txt": "old" },
    );
    chmodSync(study.path(folder), 0o555);
    onTestFinished(() => chmodSync(study.path(folder), 0o755));
    const { exitCode, all } = await runAsNormalUser(study, ["run", "a", "--sandbox", "none"]);
    expect([exitCode, all]).toEqual([1, expect.stringContaining("permission is denied")]);
    expect([study.exists("a.txt"), study.read("locked/b.txt")]).toEqual([false, "old"]);
  },
);

test.for(["docker", "bubblewrap"])(
  "under %s, a job that prints 1 GB succeeds, and its log keeps both ends",
  async (sandbox, context) => {
    const flood =
      'print("first")\nfor _ in range(1024): sys.stdout.buffer.write(b"x" * 2**20)\nprint("\\nlast")\nwrite("output/a.txt")';
    const study = new Study({ a: { script: flood } }).under(sandbox, context);
    expect((await study.run(["a"], { env: { NODE_OPTIONS: "--max-old-space-size=100" } })).exitCode).toBe(0);
    expect(statSync(study.path("metadata/a.log")).size).toBeLessThan(66 * 2 ** 20);
    const log = study.read("metadata/a.log").replaceAll("x".repeat(1000), "");
    expect(log).toMatch(/^first\n.*bytes of output are left out.*\nlast\n/s);
  },
);

test("a job that writes 50,000 files has them all saved and passed on", {
  timeout: 400_000,
}, async (context) => {
  const study = new Study({
    a: { script: 'for i in range(50_000): write(f"many/{i}.dat")', high: ["many/*.dat"] },
    b: { needs: ["a"], script: 'write("output/b.txt", str(len(os.listdir("many"))))' },
  }).under("bubblewrap", context);
  const { stdout } = await study.run(["b"]);
  expect(study.read("output/b.txt")).toBe("50000");
  expect(stdout).toContain("and 49990 more");
});

test("a second run is told of the first, which is not disturbed", async () => {
  const study = new Study({ a: {} }, { "a.py": WAIT, wait: "" });
  const first = study.run(["a"]);
  await study.untilLogged("a", "ready");
  const second = await study.run(["a"]);
  expect([second.exitCode, second.stderr]).toEqual([
    1,
    expect.stringContaining(`another run is already using this project: process ${first.pid}`),
  ]);
  expect((await study.status()).actions.a.state).toBe("not-run");
  expect(study.list("metadata/jobs")).toHaveLength(1);
  first.kill("SIGINT");
  expect((await first).exitCode).toBe(130);
});

describe("records", () => {
  test.each(["", "{", "null", '{"formatVersion": 1, "action": "a"}'])(
    "one damaged to %j costs a rerun",
    async (damaged) => {
      const study = new Study({ a: {} });
      await study.run(["a"]);
      study.write({ "metadata/records/a.json": damaged, "metadata/hashes.json": damaged });
      expect(await study.started(["run_all"])).toEqual(["a"]);
      expect((await study.status()).actions.a.state).toBe("fresh");
    },
  );

  test("one from a newer format is refused and left alone", async () => {
    const newer = '{"formatVersion": 2}';
    const study = new Study({ a: {} }, { "metadata/records/a.json": newer });
    const { exitCode, stderr } = await study.run(["a"]);
    expect([exitCode, stderr]).toEqual([1, expect.stringContaining("from a newer opensafely-ts")]);
    expect(study.read("metadata/records/a.json")).toBe(newer);
  });

  test("one in format 1 still opens whole", async () => {
    const study = new Study({});
    cpSync(new URL("stored/format-1", import.meta.url), study.dir, { recursive: true });
    expect(await study.status()).toEqual({
      actions: {
        extract: { state: "fresh", reasons: [] },
        table: { state: "failed", reasons: ["it ended with exit status 3."] },
      },
      edited: [],
      leftovers: ["output/part_b.csv"],
    });
  });
});
