// Judges the packages that a definition imported against those that its image has on the server.
import { readFileSync } from "node:fs";
import { DEFINITION_IMAGES } from "../../common/definition-images.ts";
import { reportFinding } from "./findings.ts";

/** As `watch_imports.py` writes it. */
export interface Import {
  readonly module: string;
  readonly file: string;
  readonly line: number;
  readonly isMissing: boolean;
}

/** These come with a package of another name. */
const BUNDLED_MODULES: ReadonlyMap<string, string> = new Map([
  ["mpl_toolkits", "matplotlib"],
  ["pylab", "matplotlib"],
]);

/** The file comes from the user's program, so whatever is not of the right shape is left out. */
export function readImports(path: string): Import[] {
  let written: unknown;
  try {
    written = JSON.parse(readFileSync(path, "utf8"));
  } catch {
    return [];
  }
  return (Array.isArray(written) ? written : []).filter(
    (each: Partial<Import> | null): each is Import =>
      typeof each?.module === "string" &&
      /^\w{1,80}$/.test(each.module) &&
      typeof each.file === "string" &&
      /^[^\p{Cc}]{1,300}$/u.test(each.file) &&
      Number.isSafeInteger(each.line),
  );
}

function imageHas(action: string, module: string): boolean {
  return Object.hasOwn(DEFINITION_IMAGES[action]!.modules, BUNDLED_MODULES.get(module) ?? module);
}

export function reportHostPackages(action: string, imports: readonly Import[]): void {
  const { modules } = DEFINITION_IMAGES[action]!;
  const offered = ["pandas", "numpy", "pyarrow"].filter((module) => Object.hasOwn(modules, module));
  for (const { module, file, line, isMissing } of imports) {
    if (isMissing || imageHas(action, module)) continue;
    reportFinding({
      kind: "server",
      code: "package-not-on-server",
      place: { file, line },
      message: `${module} is installed on this machine, but not in the server's ${action} image, so this import fails there.`,
      remedy: `Use only the standard library, ${offered.join(", ").replace(/, (?=\w+$)/, " and ")}, or do that work in an earlier Python action.`,
    });
  }
}

/** For a definition that failed. The hint comes after the error, which the action has yet to print. */
export function hintAtMissingPackage(action: string, imports: readonly Import[]): void {
  const missing = imports.find(({ module, isMissing }) => isMissing && imageHas(action, module))?.module;
  if (!missing) return;
  const command = `opensafely-ts env install ${DEFINITION_IMAGES[action]!.environment} ${missing}`;
  process.once("exit", (status) => {
    if (status !== 0)
      process.stderr.write(`The server has ${missing}. To get it here, run \`${command}\`.\n`);
  });
}
