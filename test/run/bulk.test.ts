// Large folders that a job does not use are not copied for it.
import { expect, test } from "vitest";
import { Study } from "../support/study.ts";
import { notFresh, python } from "./support.ts";

const MANY = Object.fromEntries(
  Array.from({ length: 500 }, (_, i) => [`vendor/p${i % 5}/${i}.js`, `file ${i}`]),
);

async function inGit(actions: ConstructorParameters<typeof Study>[0], files = {}) {
  const study = new Study(actions, { ...MANY, ".gitignore": "vendor\n*.bin\n", ...files });
  await study.spawn("git", ["init", "-q"]);
  return study;
}

test("a job that does not use a large folder or file gets an empty one, and no edit there matters", async () => {
  const study = await inGit(
    { a: {} },
    { "lib/large.bin": Buffer.alloc(32 * 2 ** 20), "lib/small.bin": "small" },
  );
  const { stdout } = await study.run(["a", "--debug"]);
  expect(stdout).not.toMatch(/starts again|git ignores/);
  expect(study.list("metadata/debug/a/vendor")).toEqual([]);
  expect(["large", "small"].map((name) => study.read(`metadata/debug/a/lib/${name}.bin`))).toEqual([
    "\n",
    "small",
  ]);
  study.write({ "vendor/p0/0.js": "edited", "vendor/new": "" });
  expect(await notFresh(study)).toEqual({});
});

test.for(["none", "bubblewrap", "docker"])(
  "under %s, a job that reaches one by a computed path gets it, cannot change it, and is warned",
  async (sandbox, context) => {
    const body = `path = "ven" + "dor/p1/1.js"
print("began")
write("output/a.txt", read(path) if os.path.exists(path) else "missing")
write(path, "changed")`;
    const study = (await inGit({ a: { script: body } })).under(sandbox, context);
    const first = await study.run(["a"]);
    expect(first.stdout).toMatch(
      /starts again.*reads vendor\/p1\/1.js, which git ignores, so the server will not/s,
    );
    expect([study.read("output/a.txt"), study.read("vendor/p1/1.js")]).toEqual(["file 1", "file 1"]);
    expect(study.read("metadata/a.log").match(/began/g)).toHaveLength(1);
    expect(study.list("metadata/jobs")).toEqual([]);

    // Its record now says what it needs.
    const second = await study.run(["a", "--strict"]);
    expect([second.exitCode, second.stdout]).toEqual([1, expect.not.stringContaining("starts again")]);
  },
);

test("every way of reaching one gives what a whole copy would", async () => {
  const shell = (name: string, command: string) => ({
    run: `python:v2 sh -c 'mkdir output; ${command} >output/${name}.txt'`,
  });
  const study = await inGit(
    {
      named: python("named", 'read("vendor/p2/2.js")'),
      walks: python("walks", 'sum(name.endswith(".js") for _, _, names in os.walk(".") for name in names)'),
      fails: python("fails", 'read("ven" + "dor/p3/3.js")'),
      size: python("size", 'os.path.getsize("lar" + "ge.bin")'),
      finds: shell("finds", 'find . -name "*.js" | wc -l'),
      cats: shell("cats", "x=ven; cat $x\\dor/p4/4.js"),
    },
    { "large.bin": Buffer.alloc(32 * 2 ** 20) },
  );
  const { exitCode, stdout } = await study.run(["run_all"]);
  expect([exitCode, stdout]).toEqual([0, expect.not.stringContaining("named may need")]);
  expect(
    ["named", "walks", "fails", "size", "finds", "cats"].map((name) => study.read(`output/${name}.txt`)),
  ).toEqual(["'file 2'", "500", "'file 3'", "33554432", "500\n", "file 4"]);
});

test("with no script that names it, even a walk of the whole study is right", async () => {
  const study = await inGit({ a: python("a", 'len(glob.glob("**/*.js", recursive=True))') });
  expect((await study.run(["a"])).stdout).toContain("starts again");
  expect(study.read("output/a.txt")).toBe("500");
});

test("a failure that has nothing to do with it is not run twice", async () => {
  const study = await inGit({ a: { script: "exit(3)" } });
  const { exitCode, stdout } = await study.run(["a"]);
  expect([exitCode, stdout]).toEqual([1, expect.not.stringContaining("starts again")]);
});
