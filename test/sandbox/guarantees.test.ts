// One suite, for every true sandbox.
import { randomUUID } from "node:crypto";
import { statSync } from "node:fs";
import { createServer } from "node:net";
import type { Options } from "execa";
import { describe, expect, onTestFinished, type TestContext, test } from "vitest";
import { docker } from "../support/docker.ts";
import { NORMAL_USER, runAsNormalUser } from "../support/normal-user.ts";
import { Rig } from "../support/rig.ts";
import { type ActionSpec, processesWith, projectYaml, Study, script } from "../support/study.ts";

const ATTEMPT = `
def works(attempt):
    try: attempt()
    except OSError: return False
    return True
`;

describe.each([
  ["docker", "docker", false],
  ["bubblewrap", "bubblewrap", false],
  ["bubblewrap, as a normal user", "bubblewrap", true],
])("%s", (_, sandbox, asNormalUser) => {
  function prepare(context: TestContext, actions: Record<string, ActionSpec>) {
    const study = new Study(actions).under(sandbox, context);
    const run = (args: string[], options: Options = {}) =>
      asNormalUser
        ? runAsNormalUser(study, ["run", "--sandbox", sandbox, ...args], options)
        : study.run(args, options);
    return { study, run };
  }

  /** What a Python expression gives inside a job. */
  async function evaluate(context: TestContext, expression: (study: Study) => string, options: Options = {}) {
    const { study, run } = prepare(context, { a: {} });
    study.write({
      "a.py": script(
        `import json, socket\n${ATTEMPT}\nwrite("output/a.txt", json.dumps(${expression(study)}))`,
      ),
    });
    const { all, exitCode } = await run(["a"], options);
    expect(exitCode, String(all)).toBe(0);
    return JSON.parse(study.read("output/a.txt"));
  }

  test("there is no network, though localhost still names the job itself", async (context) => {
    const server = createServer();
    await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => void server.close());
    const { port } = server.address() as { port: number };
    const expression = `[works(lambda: socket.create_connection(("127.0.0.1", ${port}))), [name for _, name in socket.if_nameindex()], socket.gethostbyname(socket.gethostname()), socket.gethostname()]`;
    expect(await evaluate(context, () => expression)).toEqual([false, ["lo"], "127.0.0.1", "localhost"]);
  });

  test("nothing of the environment is inherited, not even through /proc", async (context) => {
    const readable =
      '[read(p) for p in (f"/proc/{n}/environ" for n in os.listdir("/proc") if n.isdigit()) if works(lambda: read(p))]';
    const [env, others] = await evaluate(context, () => `[dict(os.environ), ${readable}]`, {
      env: { MY_TOKEN: "hunter2" },
    });
    expect(env).toMatchObject({ OPENSAFELY_BACKEND: "expectations", HOME: "/tmp" });
    expect(JSON.stringify([env, others])).not.toContain("hunter2");
  });

  test("only /workspace and a private /tmp can be written, with no capability", async (context) => {
    const hostFile = new Rig({ x: "" }).path("x");
    const folders =
      '["/workspace", "/tmp", "/", "/usr", "/etc", "/opt", "/var", os.path.dirname(sys.executable), os.path.dirname(os.__file__)]';
    const expression = `[[f for f in ${folders} if works(lambda: write(f + "/probe"))], os.getcwd(), os.path.exists("${hostFile}"), read("/proc/self/status")]`;
    const [writable, cwd, seesHostTemp, status] = await evaluate(context, () => expression);
    expect([writable, cwd, seesHostTemp]).toEqual([["/workspace", "/tmp"], "/workspace", false]);
    expect(status).toMatch(/CapEff:\s+0+\n.*NoNewPrivs:\s+1/s);
  });

  test("neither the project nor the home folder can be seen", async (context) => {
    const home = new Rig({ "secret.txt": "" });
    const paths = (study: Study) =>
      JSON.stringify([study.path("project.yaml"), home.path("secret.txt"), "/workspace/../metadata", "a.py"]);
    const seen = await evaluate(context, (study) => `[p for p in ${paths(study)} if os.path.exists(p)]`, {
      env: { HOME: home.dir },
    });
    expect(seen).toEqual(["a.py"]);
  });

  test("a job that edits or deletes its copies leaves the originals alone, and its outputs are the caller's", async (context) => {
    const vandal =
      'open("output/a.txt", "a").write("!"); open("a.py", "w").close(); os.remove("project.yaml"); write("output/b.txt")';
    const { study, run } = prepare(context, { a: {}, b: { needs: ["a"], script: vandal } });
    const before = study.read("a.py");
    expect((await run(["b"])).exitCode).toBe(0);
    expect([study.read("output/a.txt"), study.read("a.py"), study.exists("project.yaml")]).toEqual([
      "x",
      before,
      true,
    ]);
    expect(statSync(study.path("output/b.txt")).uid).toBe(asNormalUser ? NORMAL_USER : process.getuid!());
  });

  test("running out of memory is named as the cause", async (context) => {
    const { run } = prepare(context, { a: { script: 'data = b"x" * (400 * 2**20)\ntime.sleep(60)' } });
    const { exitCode, stdout } = await run(["a", "-m", "100M"]);
    expect([exitCode, stdout]).toEqual([1, expect.stringContaining("out of memory (the limit is 100 MB)")]);
  });

  test("a timeout is named as the cause", async (context) => {
    const { exitCode, stdout } = await prepare(context, { a: { script: "time.sleep(600)" } }).run([
      "a",
      "--timeout",
      "1",
    ]);
    expect([exitCode, stdout]).toEqual([1, expect.stringContaining("timeout: it was stopped after 1 s")]);
  });
});

describe.each(["docker", "bubblewrap", "none"])("%s", (sandbox) => {
  test("the log grows as the job runs, and Ctrl-C stops every job, clears up and exits 130", async (context) => {
    const marker = randomUUID();
    const stubborn = script(
      'import signal\nsignal.signal(2, signal.SIG_IGN); signal.signal(15, signal.SIG_IGN)\nprint("ready")\ntime.sleep(600)',
    );
    const study = new Study(
      { a: { run: `python:v2 x.py a ${marker}` }, b: { run: `python:v2 x.py b ${marker}` } },
      { "x.py": stubborn },
    ).under(sandbox, context);
    const run = study.run(["run_all", "-c", "2"]);
    await Promise.all([study.untilLogged("a", "ready"), study.untilLogged("b", "ready")]);
    const jobIds = study.list("metadata/jobs").map((name) => name.split("-")[1]);
    run.kill("SIGINT");
    expect((await run).exitCode).toBe(130);
    expect([processesWith(marker), study.list("metadata/jobs"), study.list("metadata/locks")]).toEqual([
      [],
      [],
      [],
    ]);
    if (sandbox === "docker")
      for (const id of jobIds) expect(docker("ps", "-aq", "--filter", `name=${id}`)).toBe("");
    expect((await study.status()).actions.a.state).toBe("not-run");
  });

  test("a daemon does not outlive its job", async (context) => {
    const marker = randomUUID();
    const daemon =
      'if os.fork() == 0:\n    os.setsid()\n    if os.fork() == 0: write("output/a.txt"); time.sleep(600)\n    os._exit(0)\nwhile not os.path.exists("output/a.txt"): time.sleep(0.01)';
    const study = new Study({ a: { run: `python:v2 a.py ${marker}` } }, { "a.py": script(daemon) }).under(
      sandbox,
      context,
    );
    expect((await study.run(["a"])).exitCode).toBe(0);
    expect(processesWith(marker)).toEqual([]);
  });

  test("odd names, /workspace in arguments and shell characters all pass through", async (context) => {
    const [folder, output] = [`-my "café", o'clock: $HOME`, `out put/-résumé, "1": it's.txt`];
    const run = `python:v2 '/workspace/-a b.py' --in=/workspace/project.yaml '$(id)' * > x`;
    const body = `read(sys.argv[1][5:]); write(${JSON.stringify(output)}, " ".join(sys.argv[2:]))`;
    const study = new Study(
      {},
      {
        [`${folder}/project.yaml`]: projectYaml({ "ä b": { run, moderate: [output] } }),
        [`${folder}/-a b.py`]: script(body),
      },
    ).under(sandbox, context);
    const { exitCode, all } = await study.run(["ä b", `--project-dir=${folder}`]);
    expect(exitCode, String(all)).toBe(0);
    expect(study.read(`${folder}/${output}`)).toBe("$(id) * > x");
  });

  test("exec works on the folder itself, with the caller's streams, and returns the status", async (context) => {
    const study = new Study({}).under(sandbox, context);
    const code =
      'import os, sys; open("made.txt", "w").write(input()); print(os.environ["A"], sys.argv[1]); print("aside", file=sys.stderr); exit(5)';
    const { exitCode, stdout, stderr } = await study.cli(
      ["exec", "--sandbox", sandbox, "-e", "A=1=2", "python:v2", "python", "-c", code, "--sandbox"],
      { env: study.env, input: "typed\n" },
    );
    expect([exitCode, stdout, study.read("made.txt")]).toEqual([5, "1=2 --sandbox", "typed"]);
    expect(stderr).toContain("aside");
  });
});
