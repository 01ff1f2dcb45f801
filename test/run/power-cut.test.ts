// A copy of a mounted disk's image holds just what had reached the disk, as after a power cut.
import { execFileSync } from "node:child_process";
import { copyFileSync, cpSync, mkdirSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadProject, projectStatus } from "../../src/index.ts";
import { writeDurably } from "../../src/workspace/durable.ts";
import { need, succeeds } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";
import { needBubblewrap, Study } from "../support/study.ts";

const OUTPUTS = ["output/1.txt", "output/deep/2.txt"];
/** These reach from before the journal to after the record. */
const STEPS_BEFORE_THE_END = [20, 16, 14, 12, 10, 8, 6];

test("after a power cut the outputs are wholly old or wholly new, and new if the run ended", async (context) => {
  needBubblewrap(context);
  const rig = new Rig({ "old.img": "" });
  mkdirSync(rig.path("disk"));
  truncateSync(rig.path("old.img"), 16 * 2 ** 20);
  // ext4 would otherwise guess that a file which replaces another should be written first.
  const mount = (image: string) => [
    "-o",
    "loop,noauto_da_alloc,commit=600",
    rig.path(image),
    rig.path("disk"),
  ];
  const unmount = () => {
    // Another test's sandbox may hold a copy of the mount as it starts, and then unmounting writes nothing out.
    execFileSync("sync", ["-f", rig.path("disk")]);
    execFileSync("umount", [rig.path("disk")]);
  };
  const isMounted =
    succeeds("mkfs.ext4", "-q", rig.path("old.img")) && succeeds("mount", ...mount("old.img"));
  need(context, isMounted, "the right to mount an ext4 image");
  unmount();
  const onDisk = async <Result>(image: string, work: () => Promise<Result>) => {
    execFileSync("mount", mount(image));
    return work().finally(unmount);
  };

  const dir = rig.path("disk/study");
  const preload = `--require ${JSON.stringify(join(import.meta.dirname, "kill-at-step.cjs"))}`;
  const run = (step: number) =>
    rig.cli(["run", "a", "--sandbox", "bubblewrap", "--project-dir", dir], {
      env: { NODE_OPTIONS: preload, KILL_AT_STEP: String(step) },
    });
  const body = `for path in ${JSON.stringify(OUTPUTS)}: write(path, read("version"))`;
  const study = new Study({ a: { script: body, high: OUTPUTS } }, { version: "old" });
  const loaded = loadProject(study.dir);
  if (!loaded.ok) throw new Error("the study is not valid");
  await onDisk("old.img", async () => {
    cpSync(study.dir, dir, { recursive: true });
    await run(0);
    rig.write({ "disk/study/version": "new" });
  });

  const cutAt = async (step: number) => {
    copyFileSync(rig.path("old.img"), rig.path("live.img"));
    const { stderr } = await onDisk("live.img", async () => {
      const result = await run(step);
      // The worst case: another program's write takes every new name to the disk, and none of the new bytes.
      writeDurably(rig.path("disk/other"), "");
      copyFileSync(rig.path("live.img"), rig.path("cut.img"));
      return result;
    });
    return onDisk("cut.img", async () => {
      const { actions } = await projectStatus(loaded.project, dir);
      const [survivor, other] = OUTPUTS.map((path) => rig.read(`disk/study/${path}`));
      expect([other, actions.a!.reasons]).toEqual([survivor, survivor === "new" ? [] : ["version changed"]]);
      return { survivor, steps: Number(/steps: (\d+)/.exec(String(stderr))?.[1]) };
    });
  };

  const whole = await cutAt(0);
  expect(whole.survivor).toBe("new");
  const survivors = new Set();
  for (const before of STEPS_BEFORE_THE_END) survivors.add((await cutAt(whole.steps - before)).survivor);
  expect(survivors).toEqual(new Set(["old", "new"]));
});
