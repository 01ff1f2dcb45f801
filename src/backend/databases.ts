import { existsSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { UsageError, UserError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";
import { isWithin } from "../host/paths.ts";
import { listTree } from "../workspace/files.ts";
import { hashText } from "../workspace/hashes.ts";
import type { DatabaseIdentity } from "../workspace/run-record.schema.ts";
import type { Backend } from "./backend-file.ts";

export interface Database extends DatabaseIdentity {
  readonly path: string;
}

export function chooseDatabase(
  { file, databases, caseInsensitiveText }: Backend,
  name: string | undefined,
): Database {
  const names = [...databases.keys()];
  const choices = `${file} has: ${names.join(", ") || "none"}.`;
  if (name === undefined) throw new UsageError(`say which database to use, with --database. ${choices}`);
  const path = databases.get(name);
  if (path === undefined)
    throw new UsageError(`"${name}" is not a database.${didYouMean(name, names)} ${choices}`);

  const faulty = (fault: string): UserError => new UserError(`${file}: the database ${name} ${fault}.`);
  if (!existsSync(path)) throw faulty(`is not at ${path}. Correct the path`);
  // Only the file itself is shown to the query engine, which would silently miss these rows.
  if (existsSync(`${path}.wal`))
    throw faulty(
      `has changes that are still in ${path}.wal. Let its writer finish, or open it and run CHECKPOINT`,
    );
  const stray = listTree(path).links.find(
    (link) => !existsSync(join(path, link)) || !isWithin(realpathSync(join(path, link)), path),
  );
  if (stray) throw faulty(`has a link, ${stray}, that leads out of its folder. Put the file itself there`);
  return { name, path, fingerprint: fingerprintOf(path, caseInsensitiveText) };
}

/** Sizes and times, since a database is too large to hash. How its text is compared changes results as its rows do. */
function fingerprintOf(path: string, caseInsensitiveText: boolean): string {
  const files = statSync(path).isDirectory() ? listTree(path).files : [""];
  const described = files.map((file) => {
    const { size, mtimeMs } = statSync(join(path, file));
    return [file, size, mtimeMs];
  });
  return hashText(JSON.stringify(described) + (caseInsensitiveText ? "case-insensitive" : ""));
}

/** Says why outputs that came from a database are out of date. With no `chosen` one, any of the backend's will do. */
export function databaseChanges(
  { databases, caseInsensitiveText }: Backend,
  chosen: string | undefined,
): (used: DatabaseIdentity) => string | undefined {
  const fingerprints = new Map<string, string | undefined>();
  return ({ name, fingerprint }) => {
    if (chosen !== undefined && chosen !== name) return `it was run on the database ${name}, not ${chosen}`;
    const path = databases.get(name);
    if (!fingerprints.has(name))
      fingerprints.set(name, path && existsSync(path) ? fingerprintOf(path, caseInsensitiveText) : undefined);
    return fingerprints.get(name) === fingerprint ? undefined : `the database ${name} changed`;
  };
}
