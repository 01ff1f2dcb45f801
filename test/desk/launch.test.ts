import { once } from "node:events";
import { chmodSync } from "node:fs";
import { createServer } from "node:net";
import { delimiter } from "node:path";
import { expect, onTestFinished, type TestContext, test } from "vitest";
import { BASE_IMAGE, docker, needDocker } from "../support/docker.ts";
import { need, needPandas, succeeds } from "../support/needs.ts";
import { Study, until } from "../support/study.ts";

async function launched(study: Study, args: string[], env: Record<string, string>) {
  const session = study.cli(["launch", ...args, "--no-browser"], { env });
  const stop = async () => {
    session.kill("SIGINT");
    return (await session).exitCode;
  };
  onTestFinished(async () => void (await stop()));
  let printed = "";
  session.all!.on("data", (chunk) => {
    printed += chunk;
  });
  await until(() => printed.includes("Ctrl-C") || session.exitCode !== null);
  expect(printed).toMatch(/Open http:\/\/127\.0\.0\.1:/);
  return { url: new URL(/http:\S+/.exec(printed)![0]), stop };
}

test("launch jupyter serves the study on loopback, only to the holder of the token", async (context) => {
  const python = needPandas(context);
  need(context, succeeds(python, "-c", "import jupyterlab"), "JupyterLab (in TEST_PANDAS_PYTHON)");
  const study = new Study({ a: {} });
  const { url, stop } = await launched(study, ["jupyter"], { OPENSAFELY_TS_PYTHON: python });
  const file = new URL("/api/contents/a.py", url);
  expect((await fetch(file)).status).toBe(403);
  expect(await (await fetch(`${file}${url.search}`)).json()).toMatchObject({ content: study.read("a.py") });
  await expect(fetch(`http://127.0.0.2:${url.port}/`)).rejects.toThrow();
  expect(await stop()).toBe(0);
  await expect(fetch(file)).rejects.toThrow();
});

/** Answers with what the session was given, and a megabyte more. */
const STAND_IN = `#!/usr/local/bin/python
import http.server, json, os, re, sys
port = int((re.findall(r"--port=(\\d+)", " ".join(sys.argv)) or [8787])[0])
class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200); self.end_headers()
        seen = dict(os.environ, files=os.listdir("/workspace"), writable=os.access("/etc", os.W_OK), padding="x" * 2**20)
        self.wfile.write(json.dumps(seen).encode())
http.server.ThreadingHTTPServer(("127.0.0.1", port), Handler).serve_forever()
`;

function standInImage(context: TestContext, study: Study, name: string, ...changes: string[]) {
  const env = needDocker(context);
  study.write({ jupyter: STAND_IN });
  chmodSync(study.path("jupyter"), 0o755);
  const container = docker("create", "--network=none", BASE_IMAGE);
  docker("cp", study.path("jupyter"), `${container}:/usr/local/bin/`);
  docker("commit", ...changes, container, `${env.DOCKER_REGISTRY}/${name}`);
  docker("rm", container);
  onTestFinished(() => void docker("rmi", "-f", `${env.DOCKER_REGISTRY}/${name}`));
  return env;
}

test("under Docker, the browser reaches a container of the study's own tag that has no network", async (context) => {
  const study = new Study({ a: { run: "python:v71 a.py" } });
  const { url, stop } = await launched(study, ["jupyter"], standInImage(context, study, "python:v71"));
  const answers = await Promise.all([1, 2, 3].map(async () => (await fetch(url)).json()));
  for (const seen of answers) {
    expect(seen).toMatchObject({ JUPYTER_TOKEN: url.searchParams.get("token"), writable: false });
    expect([seen.files.includes("project.yaml"), seen.padding.length]).toEqual([true, 2 ** 20]);
  }
  expect(await stop()).toBe(0);
});

test("RStudio's image may set itself up, as it expects to", async (context) => {
  const study = new Study({ a: {} });
  const env = standInImage(context, study, "rstudio:v72", "-c", 'ENTRYPOINT ["/usr/local/bin/jupyter"]');
  const { url } = await launched(study, ["rstudio:v72"], env);
  expect(await (await fetch(url)).json()).toMatchObject({
    HOSTUID: String(process.getuid!()),
    writable: true,
  });
});

test("without Docker, the machine's RStudio opens in the study, or the user is told to get one", async () => {
  const study = new Study({ a: {} }, { "bin/rstudio": "#!/bin/sh\npwd > opened\n" });
  expect((await study.cli(["launch", "rstudio"], { env: { PATH: study.path("none") } })).stderr).toContain(
    "Install RStudio Desktop",
  );
  chmodSync(study.path("bin/rstudio"), 0o755);
  await study.cli(["launch", "rstudio"], { env: { PATH: study.path("bin") + delimiter + process.env.PATH } });
  expect(study.read("opened").trim()).toBe(study.dir);
});

test("a wrong tool, and a port that is taken, are explained", async () => {
  const study = new Study({ a: {} });
  expect((await study.cli(["launch", "jupiter"])).stderr).toContain('Did you mean "jupyter"?');
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { stderr } = await study.cli(["launch", "jupyter", "--port", String(server.address().port)]);
  server.close();
  expect(stderr).toMatch(/port \d+ is in use/);
});
