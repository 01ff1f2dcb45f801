import { cpSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { Rig } from "../support/rig.ts";
import { projectYaml, Study, script } from "../support/study.ts";
import { python } from "./support.ts";

test("a former output that has been edited is the user's: jobs get it, and clean leaves it", async () => {
  const study = new Study({
    old: { script: 'write("lib/edited.csv"); write("lib/plain.csv")', moderate: ["lib/*.csv"] },
    use: python("use", '[(name, read("lib/" + name)) for name in os.listdir("lib")]'),
  });
  await study.run(["old"]);
  study.write({ "project.yaml": projectYaml({ use: {} }), "lib/edited.csv": "by hand" });
  await study.run(["use"]);
  expect(study.read("output/use.txt")).toBe("[('edited.csv', 'by hand')]");
  expect((await study.status()).leftovers).toEqual(["lib/plain.csv"]);
  await study.cli(["clean", "--leftovers"]);
  expect(study.list("lib")).toEqual(["edited.csv"]);
});

test("a leftover is still known by its bytes after later runs of its action", async () => {
  const parts = (names: string) => script(`for name in "${names}": write(f"output/{name}.txt")`);
  const study = new Study({ a: { moderate: ["output/*.txt"] } }, { "a.py": parts("abc") });
  await study.run(["a"]);
  study.write({ "a.py": parts("a") });
  for (let run = 0; run < 2; run++) await study.run(["a"]);
  study.write({ "output/b.txt": "by hand" });
  await study.cli(["clean", "--leftovers"]);
  expect([study.list("output"), study.exists("metadata/replaced")]).toEqual([["a.txt", "b.txt"], false]);
});

test("a leftover whose record has no hash for it is moved, and not deleted", async () => {
  const study = new Study({});
  cpSync(new URL("stored/format-1", import.meta.url), study.dir, { recursive: true });
  study.write({ "output/part_b.csv": "by hand" });
  const { stdout } = await study.cli(["clean", "--leftovers"]);
  const [, kept] = /moved output\/part_b.csv to (\S+),/.exec(String(stdout))!;
  await study.cli(["clean", "--leftovers"]);
  expect([study.exists("output/part_b.csv"), study.read(kept!)]).toEqual([false, "by hand"]);
});

test("a file of the user's that an action overwrites is kept, and its own outputs are not", async () => {
  const study = new Study(
    { a: { script: 'write("output/a.txt", str(time.time()))' } },
    { "output/a.txt": "mine" },
  );
  for (let run = 0; run < 2; run++) await study.run(["a"]);
  const kept = study
    .list("metadata/replaced")
    .map((when) => study.read(`metadata/replaced/${when}/output/a.txt`));
  expect(kept).toEqual(["mine"]);
});

test("a link that leads out of the study is named once", async () => {
  const study = new Study({ a: {}, b: {} });
  symlinkSync(new Rig({ "x.csv": "1" }).dir, study.path("shared"));
  symlinkSync("a.py", study.path("inner"));
  const warnings = (await study.events(["run_all"])).filter((event) =>
    JSON.stringify(event).includes("link"),
  );
  expect(warnings).toMatchObject([
    { type: "warning", message: expect.stringContaining("server: shared. Copy") },
  ]);
});
