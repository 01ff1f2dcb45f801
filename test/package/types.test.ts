import { join } from "node:path";
import { execa } from "execa";
import glob from "fast-glob";
import { expect, test } from "vitest";
import { packageRoot } from "../../common/package-root.ts";
import { Rig } from "../support/rig.ts";

test("programs written against the public types compile, and wrong ones do not", async () => {
  const root = packageRoot();
  const files = glob.sync("test/package/typings/*.ts", { cwd: root, absolute: true });
  const compilerOptions = { typeRoots: [join(root, "node_modules/@types")] };
  const rig = new Rig({
    "tsconfig.json": JSON.stringify({
      extends: join(root, "tsconfig.json"),
      compilerOptions,
      include: [],
      files,
    }),
  });
  const { stdout, exitCode } = await execa("tsc", ["-p", rig.dir], { preferLocal: true, reject: false });
  expect([files.length > 0, stdout, exitCode]).toEqual([true, "", 0]);
});
