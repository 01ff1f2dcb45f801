import { hash } from "node:crypto";
import { rmSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { checkCodelists } from "../../src/codelists/check.ts";
import { parseList } from "../../src/codelists/list.ts";
import { describeProblem } from "../../src/codelists/types.ts";
import { listTree } from "../../src/workspace/files.ts";
import { Rig } from "../support/rig.ts";
import { startSite } from "./opencodelists.ts";

const ASTHMA = "code,term\r\nA1,asthma\r\n";
const DOWNLOAD = {
  id: "org/asthma/v1",
  url: "https://www.opencodelists.org/codelist/org/asthma/v1/",
  downloaded_at: "2021-02-03 04:05:06.000007Z",
  sha: hash("sha1", "code,term\nA1,asthma"),
};
const STUDY = {
  "codelists/codelists.txt": "# Conditions\n\n org/asthma/v1/ ",
  "codelists/codelists.json": JSON.stringify({ files: { "org-asthma.csv": DOWNLOAD } }, null, 2),
  "codelists/org-asthma.csv": ASTHMA,
  "codelists/mine/own.csv": "code\n1\n",
};

const problems = (rig: Rig) => checkCodelists(rig.dir).map(describeProblem).join("\n");
const snapshot = (rig: Rig) =>
  Object.fromEntries(listTree(rig.dir).files.map((path) => [path, rig.read(path)]));

test("check passes whatever the line endings, and with no codelists at all", () => {
  expect(problems(new Rig())).toBe("");
  for (const content of [ASTHMA, "code,term\nA1,asthma", "code,term\rA1,asthma\r"])
    expect(problems(new Rig({ ...STUDY, "codelists/org-asthma.csv": content }))).toBe("");
});

test.for([
  ["org-asthma.csv", `${ASTHMA}B2,other\r\n`, "org-asthma.csv error: it has been modified"],
  ["extra.csv", "code\n", "extra.csv error: it was not downloaded"],
  ["codelists.txt", "org/asthma/v1\norg/copd/v1", "codelists.txt:2 error: org/copd/v1 has not been"],
  ["codelists.txt", "", "org/asthma/v1 was downloaded, but is no longer listed"],
  ["codelists.txt", "org/asthma/v1\norg/asthma/v2", "codelists.txt:2 error: org/asthma/v2 and org/asthma/v1"],
  ["codelists.txt", "../../x/v1", "is not a codelist's id"],
  ["codelists.json", "<<<<<<< HEAD", "codelists.json error: it is damaged"],
  ["codelists.json", '{"files": []}', "codelists.json error: it is damaged"],
])("check catches %s holding %j", ([name, content, message]) => {
  expect(problems(new Rig({ ...STUDY, [`codelists/${name}`]: content! }))).toContain(message);
});

test.for(["org-asthma.csv", "codelists.txt", "codelists.json"])("check catches a missing %s", (name) => {
  const rig = new Rig(STUDY);
  rmSync(rig.path(`codelists/${name}`));
  expect(problems(rig)).toContain(`${name} error: it is missing`);
});

test("a list saved as UTF-16 is read, with a warning", () => {
  const rig = new Rig({
    ...STUDY,
    "codelists/codelists.txt": Buffer.from("\ufefforg/asthma/v1\r\n", "utf16le"),
  });
  expect(checkCodelists(rig.dir)).toMatchObject([{ severity: "warning" }]);
});

test("no list can name a file or a URL outside its place", () => {
  const pieces = fc.constantFrom("a", "/", "/", "..", "%2e", "\\", "\n", "#", " ", "\0");
  fc.assert(
    fc.property(fc.string({ unit: pieces, minLength: 5, maxLength: 12 }), (text) => {
      for (const { id, fileName } of parseList(text).entries) {
        expect(fileName).toMatch(/^[^./\\][^/\\]*$/);
        expect(new URL(`http://localhost/codelist/${id}/x`).pathname.split("/")).toHaveLength(
          id.split("/").length + 3,
        );
      }
    }),
    { numRuns: 5000 },
  );
});

test("a change upstream fails the check, but not on GitHub or offline", async () => {
  const site = await startSite({}, { status: "error", data: { changed: ["org/asthma/v1"] } });
  const rig = new Rig(STUDY);
  const check = (env = {}) => rig.cli(["codelists", "check"], { env: { ...site.env, ...env } });
  expect(await check()).toMatchObject({
    exitCode: 1,
    stdout: expect.stringContaining("txt:3 error: org/asthma/v1"),
  });
  expect(site.posted.get("manifest")).toBe(STUDY["codelists/codelists.json"]);
  expect(await check({ GITHUB_WORKFLOW: "Test" })).toMatchObject({ exitCode: 0 });
  await site.stop();
  expect(await check()).toMatchObject({ exitCode: 0, stdout: expect.stringContaining("could not be asked") });
});

test("on GitHub, a study without codelists.json is compared with new downloads", async () => {
  const site = await startSite({ "org/asthma/v1": [ASTHMA, "code\nNEW\n"] });
  const rig = new Rig(STUDY);
  rmSync(rig.path("codelists/codelists.json"));
  const check = (GITHUB_WORKFLOW: string) =>
    rig.cli(["codelists", "check"], { env: { ...site.env, GITHUB_WORKFLOW } });
  expect(await check("")).toMatchObject({ exitCode: 1 });
  expect(await check("Test")).toMatchObject({ exitCode: 0, stdout: expect.stringContaining("json warning") });
  expect(await check("Test")).toMatchObject({ exitCode: 1, stdout: expect.stringContaining("modified") });
  expect(rig.exists("codelists/codelists.json")).toBe(false);
});

test("an update with nothing new leaves every byte as it was", async () => {
  const { env } = await startSite({ "org/asthma/v1": [ASTHMA] });
  const rig = new Rig(STUDY);
  expect(await rig.cli(["codelists", "update"], { env })).toMatchObject({ exitCode: 0 });
  expect(snapshot(rig)).toEqual(STUDY);
});

test("an update retries, removes what is unlisted, and keeps the user's own work", async () => {
  const { env } = await startSite({
    "user/me/copd/v2": [
      (response) => response.writeHead(503).end(),
      (response) => {
        response.writeHead(200, { "content-type": "text/csv", "content-length": 99 });
        response.write("code\n", () => response.destroy());
      },
      "code\nC3\n",
    ],
  });
  const rig = new Rig({
    ...STUDY,
    "codelists/codelists.txt": "user/me/copd/v2",
    "codelists/typed.csv": "mine",
  });
  const { exitCode, stdout } = await rig.cli(["codelists", "update"], { env });
  expect(exitCode).toBe(0);
  expect(rig.read("codelists/user-me-copd.csv")).toBe("code\nC3\n");
  expect(problems(rig)).toBe("");
  expect(rig.read(/kept as (.*)\)/.exec(String(stdout))![1]!)).toBe("mine");
  expect(rig.read("codelists/codelists.json")).toMatch(/"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{6}Z"/);
});

test.for([
  ["404", 404, "", "answered 404", 1],
  ["draft", 200, "<p>This version is a draft</p>", "is a draft", 1],
  ["lasting fault", 500, "", "answered 500", 4],
] as const)("an update that meets a %s changes nothing", async ([, status, body, message, tries]) => {
  const site = await startSite({
    "org/asthma/v1": ["code\nNEW\n"],
    "org/copd/v1": [(response) => response.writeHead(status, { "content-type": "text/html" }).end(body)],
  });
  const rig = new Rig({ ...STUDY, "codelists/codelists.txt": "org/asthma/v1\norg/copd/v1\n" });
  const before = snapshot(rig);
  const result = await rig.cli(["codelists", "update"], { env: site.env });
  expect(result).toMatchObject({ exitCode: 1, stderr: expect.stringContaining(message) });
  expect(site.requests.filter((url) => url.includes("copd"))).toHaveLength(tries);
  expect(snapshot(rig)).toEqual(before);
});

test("add takes an address, and lists nothing that it could not download", async () => {
  const { env } = await startSite({ "org/copd/v1": ["code\nC3\n"], "org/asthma/v2": [ASTHMA] });
  const rig = new Rig(STUDY);
  const add = async (address: string) => (await rig.cli(["codelists", "add", address], { env })).exitCode;
  expect([await add("org/absent/v1"), await add("org/asthma/v2"), await add("org/copd")]).toEqual([1, 1, 2]);
  expect(snapshot(rig)).toEqual(STUDY);

  for (const ending of ["/#full-list", "/download.csv"])
    expect(await add(`${env.OPENSAFELY_TS_CODELISTS_URL}/codelist/org/copd/v1${ending}`)).toBe(0);
  expect(rig.read("codelists/codelists.txt")).toBe(`${STUDY["codelists/codelists.txt"]}\norg/copd/v1\n`);
  expect(problems(rig)).toBe("");
});
