import { cpSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageRoot } from "../../common/package-root.ts";
import { Rig } from "../support/rig.ts";

test("this Node accepts the bytecode that the build made", async () => {
  const program = `
    import { pathToFileURL } from "node:url";
    import { loadCommand } from "./src/cli/compiled.ts";
    console.log(loadCommand(pathToFileURL("dist/")).script.cachedDataRejected);`;
  const args = ["--import", "tsx", "--input-type=module", "-e", program];
  expect(await new Rig().spawn(process.execPath, args, { cwd: packageRoot() })).toMatchObject({
    stdout: "false",
  });
});

test.for([
  ["absent", (file: string) => rmSync(file)],
  ["not bytecode", (file: string) => writeFileSync(file, "something else")],
] as const)("the command runs when its bytecode is %s", async ([, spoil]) => {
  const rig = new Rig();
  for (const part of ["dist", "package.json"])
    cpSync(join(packageRoot(), part), rig.path(part), { recursive: true });
  spoil(rig.path(`dist/${readdirSync(rig.path("dist")).find((name) => name.endsWith(".bytecode"))}`));
  const args = ["dist/cli.js", "status", "--project-dir", join(packageRoot(), "templates/study")];
  expect(await rig.spawn(process.execPath, args)).toMatchObject({
    exitCode: 0,
    stdout: expect.stringContaining("not run"),
  });
});
