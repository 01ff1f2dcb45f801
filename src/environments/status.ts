// `env status`: what is installed, and how it differs from the server.
import { plural, printable } from "../report/text.ts";
import { languageOf } from "./names.ts";
import { type Environment, environmentNames, interpreterName, readEnvironment } from "./store.ts";

export interface Difference {
  /** A package, or "R" or "Python". */
  readonly name: string;
  readonly version: string;
  readonly serverVersion: string;
  readonly reason?: string;
}

export interface EnvironmentStatus {
  readonly name: string;
  readonly id: string;
  readonly folder: string;
  /** Such as "R 4.0.5". */
  readonly interpreter: string;
  /** The version of each. */
  readonly packages: Record<string, string>;
  readonly differences: Difference[];
  /** What was asked for and could not be installed. */
  readonly unavailable: { readonly name: string; readonly reason: string }[];
}

export function installedEnvironments(): EnvironmentStatus[] {
  return environmentNames()
    .flatMap((name) => readEnvironment(name) ?? [])
    .map(statusOf);
}

export function statusOf(environment: Environment): EnvironmentStatus {
  const { name, id, prefix, version, serverVersion, packages, unavailable } = environment;
  const differences: Difference[] = Object.entries(packages)
    .filter(([, each]) => each.version !== each.serverVersion)
    .map(([name, { version, serverVersion, reason }]) => ({ name, version, serverVersion, reason }));
  // A list may give only the first two numbers of the interpreter's version.
  if (!`${version}.`.startsWith(`${serverVersion}.`))
    differences.unshift({ name: languageOf(name) === "r" ? "R" : "Python", version, serverVersion });
  return {
    name,
    id,
    folder: prefix,
    interpreter: interpreterName(name, version),
    packages: Object.fromEntries(Object.entries(packages).map(([name, { version }]) => [name, version])),
    differences,
    unavailable: Object.entries(unavailable).map(([name, reason]) => ({ name, reason })),
  };
}

export function summaryOf({ interpreter, packages, differences, unavailable }: EnvironmentStatus): string {
  const count = differences.length;
  const verdict =
    count === 0 ? "all at the server's versions" : `${plural(count, "version")} not the server's`;
  const without =
    unavailable.length > 0 ? `, and without ${unavailable.map(({ name }) => name).join(", ")}` : "";
  return `${interpreter} and ${plural(Object.keys(packages).length, "package")}, ${verdict}${without}`;
}

export function statusLines(status: EnvironmentStatus): string[] {
  return [
    `${status.name}: ${summaryOf(status)}`,
    `  in ${status.folder}`,
    ...status.differences.map(
      ({ name, version, serverVersion, reason }) =>
        `  ${name} is ${version} here and ${serverVersion} on the server${reason ? `: ${reason}` : ""}`,
    ),
    ...status.unavailable.map(({ name, reason }) => `  ${name} could not be installed: ${reason}`),
  ].map(printable);
}
