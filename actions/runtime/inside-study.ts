import { realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, relative, resolve, sep } from "node:path";
import { UsageError } from "../../common/errors.ts";

function isInside(path: string): boolean {
  const route = relative(".", path);
  return route.split(sep)[0] !== ".." && !isAbsolute(route);
}

/** Whether a link leads from outside to the study's folder, as macOS's /tmp does to /private/tmp. */
function leadsInside(path: string): boolean {
  try {
    return isInside(realpathSync(path));
  } catch {
    return dirname(path) !== path && leadsInside(dirname(path));
  }
}

/** An action keeps only what it writes in the study's folder. In a sandbox, any other file would vanish with it. */
export function requireInsideStudy(path: string): string {
  if (isInside(path) || leadsInside(resolve(path))) return path;
  throw new UsageError(
    `${path} is outside the study's folder, and an action can write only inside it. Give a path such as output/${basename(path)}.`,
  );
}
