import { createHash } from "node:crypto";
import { lstatSync, mkdirSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { script } from "../support/study.ts";
import { EXTRACT, filesUnder, Server } from "./support.ts";

const COUNT = {
  needs: ["extract"],
  script: 'write("output/counts.csv", "rows\\n%d\\n" % (len(read("output/dataset.csv").splitlines()) - 1))',
  moderate: ["output/counts.csv"],
};

test("each file goes to its store, with a manifest and an audit log, and the checkout is untouched", async (context) => {
  const server = new Server(context, { extract: EXTRACT, count: COUNT });
  const snapshot = () =>
    filesUnder(server.study.dir).map((path) => [path, lstatSync(server.study.path(path)).mtimeMs]);
  const before = snapshot();
  server.git("remote", "add", "origin", "https://someone:secret@example.invalid/study.git");
  const configured = snapshot();
  expect(configured).not.toEqual(before);
  await server.succeed("count");

  expect(snapshot()).toEqual(configured);
  expect(server.read(server.high("output/dataset.csv"))).toMatch(/^patient_id,sex\s+1,female\s+2,male\s+$/);
  expect(filesUnder(server.path(server.medium()))).toEqual([
    "metadata/count.log",
    "metadata/extract.log",
    "metadata/manifest.json",
    "output/counts.csv",
  ]);
  expect(server.read(server.medium("output/counts.csv"))).toBe("rows\n2\n");
  const high = server.path("high");
  for (const path of ["", ...readdirSync(high, { recursive: true })])
    expect(lstatSync(join(high, String(path))).mode & 0o077, String(path)).toBe(0);

  const commit = server.git("rev-parse", "HEAD");
  const user = userInfo().username;
  const sha256 = createHash("sha256").update("rows\n2\n").digest("hex");
  const manifest = server.manifest();
  expect(manifest).toMatchObject({ format_version: 1, workspace: "w", repo: null });
  expect(manifest.outputs["output/dataset.csv"]).toMatchObject({
    level: "highly_sensitive",
    row_count: null,
  });
  expect(manifest.outputs["output/counts.csv"]).toEqual({
    level: "moderately_sensitive",
    job_id: expect.any(String),
    job_request: manifest.outputs["output/dataset.csv"].job_request,
    action: "count",
    user,
    repo: "https://example.invalid/study.git",
    commit,
    size: 7,
    timestamp: expect.closeTo(Date.now() / 1000, -3),
    content_hash: sha256,
    excluded: false,
    message: null,
    row_count: 1,
    col_count: 1,
    out_of_date_action: false,
    out_of_date_output: false,
  });
  expect(server.read(server.medium("metadata/count.log"))).toContain(`commit: ${commit}`);

  const audit = server.audit();
  for (const line of audit)
    expect(line).toMatchObject({ formatVersion: 1, user, commit, workspace: "w", database: "full" });
  expect(audit.map(({ event, action, path }) => `${event} ${action ?? path ?? ""}`.trim())).toEqual([
    "run-started",
    "job-started extract",
    "job-finished extract",
    "published metadata/extract.log",
    "job-started count",
    "job-finished count",
    "published output/counts.csv",
    "published metadata/count.log",
    "run-finished",
  ]);
  expect(audit[6].sha256).toBe(sha256);

  await server.succeed("run_all");
  expect(server.audit().slice(0, audit.length)).toEqual(audit);
  expect(
    server
      .audit()
      .slice(audit.length)
      .map(({ event }) => event),
  ).toEqual(["run-started", "run-finished"]);
});

test("a file that breaks a rule gives way to a note, and the note to a good file", async (context) => {
  const table = (text: string) => ({ "a.py": script(`write("output/t.csv", "${text}")`) });
  const server = new Server(context, { a: { moderate: ["output/t.csv"] } }, table("n\\n1\\n"));
  await server.succeed("a");
  server.write({ [server.medium("output/review.txt")]: "a reviewer's own file" });

  server.commit(table("patient_id\\n1\\n"));
  expect((await server.succeed("a")).match(/output\/t.csv .* Level 4/g)).toEqual([
    "output/t.csv is withheld from Level 4",
  ]);
  expect(server.published()).toEqual(["output/review.txt", "output/t.csv.txt"]);
  expect(server.read(server.medium("output/t.csv.txt"))).toContain("patient_id column");
  expect(server.manifest().outputs["output/t.csv"]).toMatchObject({ excluded: true });
  expect(server.audit()).toContainEqual(expect.objectContaining({ event: "removed", path: "output/t.csv" }));

  server.commit(table("n\\n2\\n"));
  await server.succeed("a");
  expect(server.published()).toEqual(["output/review.txt", "output/t.csv"]);
});

test("a copy of a highly sensitive file is withheld, even once the original has changed", async (context) => {
  const server = new Server(context, {
    a: {
      script: 'write("output/rows.txt", str(time.time())); write("output/none.txt", "")',
      high: ["output/rows.txt", "output/none.txt"],
    },
    b: {
      needs: ["a"],
      script:
        'write("out/copy.txt", read("output/rows.txt")); os.link("output/rows.txt", "out/link.txt"); write("out/empty.txt", "")',
      moderate: ["out/*.txt"],
    },
  });
  const expected = ["out/copy.txt.txt", "out/empty.txt", "out/link.txt.txt"];
  await server.succeed("b");
  expect(server.published()).toEqual(expected);
  await server.succeed("a");
  expect(server.published()).toEqual(expected);
});

test("so is a copy of a highly sensitive file that no job wrote", async (context) => {
  const server = new Server(context, {
    a: { high: ["output/a.txt"] },
    b: { needs: ["a"], script: 'write("output/b.txt", read("output/a.txt"))' },
  });
  server.write({ [server.high("output/a.txt")]: "SECRET, from an archive" });
  expect(await server.succeed("b")).toContain("1 succeeded, 1 skipped");
  expect(server.published()).toEqual(["output/b.txt.txt"]);

  await server.succeed("a");
  server.write({ [server.high("output/a.txt")]: "SECRET, by hand" });
  await server.succeed("b");
  expect(server.everythingAtLevel4()).not.toContain("SECRET");
});

test("a new label takes a file and its copies from Level 4 with no rerun; a lower one needs a rerun", async (context) => {
  const b = { needs: ["a"], script: 'write("output/b.txt", read("output/a.txt"))' };
  const server = new Server(context, { a: {}, b });
  await server.succeed("b");
  expect(server.published()).toEqual(["output/a.txt", "output/b.txt"]);

  server.redefine({ a: { high: ["output/a.txt"] }, b });
  expect(await server.succeed("run_all")).toContain("Nothing to do");
  expect(server.published()).toEqual(["output/a.txt.txt", "output/b.txt.txt"]);
  expect(server.manifest().outputs["output/a.txt"]).toMatchObject({
    level: "highly_sensitive",
    excluded: true,
  });

  server.redefine({ a: {}, b });
  await server.succeed("b");
  expect(server.published()).toEqual(["output/a.txt.txt", "output/b.txt.txt"]);
  await server.succeed("b", "-f");
  expect(server.published()).toEqual(["output/a.txt", "output/b.txt"]);
});

test("a highly sensitive file cannot be passed along under a new label", async (context) => {
  const server = new Server(context, {
    a: { script: 'write("output/a.txt", "SECRET")', high: ["output/a.txt"] },
  });
  await server.succeed("a");
  server.redefine(
    {
      renamed: { run: "python:v2 a.py", moderate: ["output/a.txt"] },
      b: { needs: ["renamed"], moderate: ["output/*.txt"] },
    },
    { "b.py": "" },
  );
  await server.succeed("b");
  expect(server.published()).toEqual(["output/a.txt.txt"]);
});

test("overlapping patterns, links and odd names take nothing to Level 4", async (context) => {
  const server = new Server(context, {
    a: { script: 'write("output/rows.txt", "SEC" + "RET")', high: ["output/rows.txt"] },
    "../../b": {
      run: "python:v2 b.py",
      needs: ["a"],
      moderate: ["output/*.txt", "*/*.json"],
    },
  });
  const body = `
write("output/rows.txt", read("output/rows.txt") + "!")
os.symlink("rows.txt", "output/link.txt")
os.symlink("${server.path(server.high("output/rows.txt"))}", "output/far.txt")
os.symlink("output", "folder")
write("metadata/manifest.json", read("output/rows.txt") + "?")
write("output/fine.json", "{}")`;
  server.commit({ "b.py": script(body) });
  await server.succeed("run_all");
  expect(server.published()).toEqual(["output/fine.json", "output/rows.txt.txt"]);
  expect(server.everythingAtLevel4()).not.toContain("SECRET");
  expect(readdirSync(server.path("medium"))).toEqual(["workspaces"]);
  expect(readdirSync(server.path("medium/workspaces"))).toEqual(["w"]);
});

test("a failed job publishes its log alone, without the names of the files that it wrote", async (context) => {
  const server = new Server(context, {
    a: {
      script: 'write("output/a.txt"); write("output/SEC" + "RET.csv")',
      moderate: ["output/a.txt", "output/b.csv"],
    },
  });
  const { exitCode, all } = await server.run(["a"]);
  expect([exitCode, all]).toEqual([1, expect.stringContaining("SECRET.csv")]);
  expect(server.published()).toEqual([]);
  expect(server.read(server.medium("metadata/a.log"))).toContain(
    'no file matches the output pattern "output/b.csv"',
  );
  expect(server.everythingAtLevel4()).not.toContain("SECRET");
});

test("links planted at Level 4 are replaced, never followed", async (context) => {
  const server = new Server(context, {
    a: { script: 'write("output/a.txt"); write("b.txt")', moderate: ["output/a.txt", "b.txt"] },
  });
  server.write({ "elsewhere/kept.txt": "kept" });
  mkdirSync(server.path(server.medium()), { recursive: true });
  for (const folder of ["output", "metadata"])
    symlinkSync(server.path("elsewhere"), server.path(server.medium(folder)));
  symlinkSync(server.path("elsewhere/kept.txt"), server.path(server.medium("b.txt")));
  await server.succeed("a");
  expect(server.published()).toEqual(["b.txt", "output/a.txt"]);
  expect(filesUnder(server.path("elsewhere"))).toEqual(["kept.txt"]);
  expect(server.read("elsewhere/kept.txt")).toBe("kept");
});

test("an output keeps its name from a note, and a name with no room for a note is still withheld", async (context) => {
  const long = `${"n".repeat(250)}.csv`;
  const body = `for name in ["t.csv", "${long}"]: write(name, "patient_id\\n1\\n")\nwrite("t.csv.txt", "mine")`;
  const server = new Server(context, { a: { script: body, moderate: ["*.csv", "*.txt"] } });
  await server.succeed("a");
  expect(server.published()).toEqual(["t.csv.txt"]);
  expect(server.read(server.medium("t.csv.txt"))).toBe("mine");
  expect(server.manifest().outputs[long].excluded).toBe(true);
});

test("old outputs stay, marked out of date, and one that was deleted from Level 4 stays deleted", async (context) => {
  const b = { script: 'write("output/b1.txt")', moderate: ["output/b*.txt"] };
  const server = new Server(context, { a: {}, b, c: {} });
  await server.succeed("run_all");
  rmSync(server.path(server.medium("output/c.txt")));
  server.redefine({ b, c: {} }, { "b.py": script('write("output/b2.txt")') });
  await server.succeed("b");
  expect(server.published()).toEqual(["output/a.txt", "output/b1.txt", "output/b2.txt"]);
  expect(server.manifest().outputs).toMatchObject({
    "output/a.txt": { out_of_date_action: true },
    "output/b1.txt": { out_of_date_action: false, out_of_date_output: true },
    "output/b2.txt": { out_of_date_action: false, out_of_date_output: false },
  });
  await server.succeed("c");
  expect(server.published()).toContain("output/c.txt");
});

test("when Level 4 cannot be written the run fails, and the next copies only what is as its job left it", async (context) => {
  const server = new Server(context, {
    a: { script: 'write("a.txt"); write("b.txt", "y")', moderate: ["a.txt", "b.txt"] },
  });
  server.write({ [server.medium("metadata/a.log/in-the-way")]: "" });
  const { exitCode, all } = await server.run(["a"]);
  expect([exitCode, all]).toEqual([1, expect.stringContaining("Level 4 could not be updated")]);

  rmSync(server.path("medium"), { recursive: true });
  server.write({ [server.high("b.txt")]: "SECRET" });
  expect(await server.succeed("run_all")).toContain("Nothing to do");
  expect(server.published()).toEqual(["a.txt", "b.txt.txt"]);
  expect(server.exists(server.medium("metadata/a.log"))).toBe(true);
});

test("a ledger that is damaged, or from a later release, stops the run", async (context) => {
  const server = new Server(context, { a: {} });
  await server.succeed("a");
  for (const [content, said] of [
    ["{", "is damaged"],
    ['{"formatVersion": 2}', "Upgrade"],
  ] as const) {
    server.write({ [server.high("metadata/level4.json")]: content });
    expect(await server.run(["a"])).toMatchObject({ exitCode: 1, stderr: expect.stringContaining(said) });
  }
});
