// Commands on the database of database.sql, which is kept in `cwd`. Each is timed when it is called.
import { join } from "node:path";
import { ACTION_ENV } from "../../common/action-environment.ts";
import { packageRoot } from "../../common/package-root.ts";
import { builtInCommand, type Measurement, measure } from "../harness.ts";

const DATABASE = "database.duckdb";
export const SIZE = "1,000,000 patients and 50,000,000 events";

type Trial = () => Promise<Measurement>;

const input = (name: string): string => join(packageRoot(), "bench/query", name);

export function sqlTrial(cwd: string, accessMode: string, file: string): Trial {
  return () => measure([process.execPath, input("run-sql.mjs"), DATABASE, accessMode, input(file)], { cwd });
}

export function ehrqlTrial(
  cwd: string,
  command: string,
  file: string,
  output: string,
  ...parameters: string[]
): Trial {
  const argv = [...builtInCommand("ehrql"), command, input(file), "--output", output, "--", ...parameters];
  return () => measure(argv, { cwd, env: { [ACTION_ENV.database]: DATABASE } });
}
