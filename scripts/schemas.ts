// Writes schemas/NAME.schema.json from the default export of each NAME.schema.ts.
import { mkdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import glob from "fast-glob";
import { z } from "zod";
import { packageRoot } from "../common/package-root.ts";

const folder = process.argv[2] ?? join(packageRoot(), "schemas");
mkdirSync(folder, { recursive: true });
for (const path of glob.sync("{src,actions}/**/*.schema.ts", { cwd: packageRoot(), absolute: true })) {
  const module: { default: z.ZodType } = await import(pathToFileURL(path).href);
  const schema = z.toJSONSchema(module.default, { io: "input", target: "draft-7" });
  writeFileSync(join(folder, `${basename(path, ".ts")}.json`), `${JSON.stringify(schema, null, 2)}\n`);
}
