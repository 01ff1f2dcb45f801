// What to do about a script that failed because R or Python could not find a package.
import { stripVTControlCharacters } from "node:util";
import { cachedList, describeLack, providersOf } from "../environments/lists.ts";
import { readEnvironment } from "../environments/store.ts";
import { INSTALL_COMMAND } from "../environments/use.ts";
import { pipCommand } from "./host-runtimes.ts";
import type { Resolved } from "./resolver.ts";

/** The languages' own words, then those of rlang and pandas for a package that only one feature needs. */
const MISSING: Readonly<Record<string, readonly RegExp[]>> = {
  r: [
    /there is no package called [‘']([\w.]+)/,
    /[Pp]ackage [‘'"`]([\w.]+)[’'"`] (?:is )?required/,
    /[‘'"`]([\w.]+)[’'"`] package (?:is required|which cannot be found)/,
  ],
  python: [/^ModuleNotFoundError:? No module named '(\w+)'/m, /Missing optional dependency '([\w-]+)'/],
};

export function missingPackageHint({ runtime, command }: Resolved, said: string): string | undefined {
  const { kind, id, environment } = runtime.identity;
  if (kind !== "host" || !environment) return undefined;
  const language = command.image === "r" ? "r" : "python";
  // Jupyter colours its tracebacks, even in a file.
  const plain = stripVTControlCharacters(said);
  const name = MISSING[language]!.map((pattern) => pattern.exec(plain)?.[1]).find(Boolean);
  if (!name) return undefined;

  const list = cachedList(environment);
  if (list && providersOf(environment, list, name).length === 0)
    return `${describeLack(environment, name)}${language === "python" ? " If it is your own module, check its path." : ""}`;
  if (runtime.isInstalled) {
    const reason = readEnvironment(environment)?.unavailable[name];
    return reason
      ? `${name} could not be installed here (${reason}). Use Docker for this action.`
      : `The ${environment} environment has no ${name} yet. Add it with \`${INSTALL_COMMAND} ${environment} ${name}\`.`;
  }
  // A Python package's name is not always its module's.
  const install = language === "r" ? `install.packages("${name}") in R` : pipCommand();
  return (
    `This machine's ${id} has no ${name}. If it is a package, install it with ${install}, ` +
    `or get the server's interpreter and packages with \`${INSTALL_COMMAND}\`.`
  );
}
