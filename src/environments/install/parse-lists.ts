// The three formats in which OpenSAFELY pins its images' packages.
import * as z from "zod/mini";
import type { ListedPackage, PackageList } from "../lists.ts";
import { normalisedName } from "../python-modules.ts";

/** The Python images take their interpreter from Ubuntu, and name only the release. */
const UBUNTU_PYTHONS: Readonly<Record<string, string>> = {
  "20.04": "3.8.10",
  "22.04": "3.10.12",
  "24.04": "3.12.3",
};
const USUAL_UBUNTUS: Readonly<Record<string, string>> = { v1: "20.04", v2: "22.04" };

/** Names and versions become paths and arguments, so they are held to what the package managers allow. */
const rName = z.string().check(z.regex(/^[A-Za-z][A-Za-z0-9.]*$/));
const rVersion = z.string().check(z.regex(/^\d+([.-]\d+)*$/));
const names = z.optional(z.array(z.string()));

const renvLock = z.object({
  R: z.object({ Version: rVersion, Repositories: z.optional(z.array(z.object({ URL: z.string() }))) }),
  Packages: z.record(
    rName,
    z.object({
      Version: rVersion,
      Repository: z.optional(z.string()),
      Requirements: names,
      Depends: names,
      Imports: names,
      LinkingTo: names,
    }),
  ),
});

const pakLock = z.object({
  r_version: z.string().check(z.regex(/\d+\.\d+\.\d+/)),
  packages: z.array(
    z.object({
      package: rName,
      version: rVersion,
      dependencies: names,
      repotype: z.optional(z.string()),
      metadata: z.optional(z.object({ RemoteRepos: z.optional(z.string()) })),
    }),
  ),
});

/** pip-compile's output, in which the comments under each pin name the packages that need it. */
export function parseRequirements(text: string, settings: string, tag: string): PackageList {
  const packages = new Map<string, ListedPackage>();
  const neededBy: [dependant: string, dependency: string][] = [];
  let current = "";
  for (const line of text.split(/\r?\n/)) {
    const [, name, version] = /^([A-Za-z0-9][\w.-]*)(?:\[.*\])?==([\w.!+]+)/.exec(line) ?? [];
    if (name && version) {
      current = normalisedName(name);
      packages.set(current, { version, needs: [] });
    }
    const dependants = /(?:\s# via |^\s+# {3})(.*)/.exec(line)?.[1] ?? "";
    for (const dependant of dependants.split(",")) neededBy.push([normalisedName(dependant.trim()), current]);
  }
  for (const [dependant, dependency] of neededBy) packages.get(dependant)?.needs.push(dependency);

  const version =
    UBUNTU_PYTHONS[/^BASE=(\S+)/m.exec(settings)?.[1] ?? ""] ??
    /pip-compile with Python (3\.\d+)/i.exec(text)?.[1] ??
    UBUNTU_PYTHONS[USUAL_UBUNTUS[tag] ?? ""];
  if (!version) throw new Error("it does not say which Python it is for");
  return { version, packages };
}

export function parseRenvLock(text: string): PackageList {
  const { R, Packages } = parseJson(text, renvLock);
  return rList(
    R.Version,
    R.Repositories?.[0]?.URL,
    Object.entries(Packages).map(([name, { Version, Repository, ...kinds }]) => [
      name,
      {
        version: Version,
        needs: Object.values(kinds).flatMap((needs = []) => needs.map((need) => need.split(/[ (]/)[0]!)),
        ...(Repository?.includes("://") && { repository: Repository }),
      },
    ]),
  );
}

export function parsePakLock(text: string): PackageList {
  const { r_version, packages } = parseJson(text, pakLock);
  const cran = packages.find(({ repotype }) => repotype === "cran")?.metadata?.RemoteRepos;
  return rList(
    /\d+\.\d+\.\d+/.exec(r_version)![0],
    // Without this part of its address, the mirror gives sources and not binaries for the server's Linux.
    cran?.replace(/\/__linux__\/[^/]+/, ""),
    packages.map(({ package: name, version, dependencies = [], repotype, metadata }) => [
      name,
      { version, needs: dependencies, ...(repotype !== "cran" && { repository: metadata?.RemoteRepos }) },
    ]),
  );
}

function parseJson<Value>(text: string, schema: z.ZodMiniType<Value>): Value {
  const { data, error } = schema.safeParse(JSON.parse(text));
  if (error) throw new Error(`${error.issues[0]!.path.join(".")} is missing or malformed`);
  return data;
}

/** R itself and its base packages are among the needs, and have no entries. */
function rList(version: string, cran: string | undefined, entries: [string, ListedPackage][]): PackageList {
  const listed = new Set(entries.map(([name]) => name));
  for (const [, entry] of entries) entry.needs = entry.needs.filter((name) => listed.has(name));
  return { version, cran, packages: new Map(entries) };
}
