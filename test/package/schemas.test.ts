import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageRoot } from "../../common/package-root.ts";
import { Rig } from "../support/rig.ts";

const contentsOf = (folder: string) =>
  readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]);

test("schemas/ is what `npm run schemas` writes", async () => {
  const rig = new Rig();
  await rig.spawn(process.execPath, ["--import", "tsx", "scripts/schemas.ts", rig.dir], {
    cwd: packageRoot(),
  });
  expect(contentsOf(join(packageRoot(), "schemas"))).toEqual(contentsOf(rig.dir));
});
