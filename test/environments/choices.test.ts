import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { emulatedPlatform } from "../../src/environments/install/conda.ts";
import { Cran } from "../../src/environments/install/cran.ts";
import {
  parsePakLock,
  parseRenvLock,
  parseRequirements,
} from "../../src/environments/install/parse-lists.ts";
import { RChoices, SOURCE } from "../../src/environments/install/r-choices.ts";
import { withDependencies } from "../../src/environments/lists.ts";
import { environmentFor } from "../../src/environments/names.ts";
import { nearestTo } from "../../src/environments/versions.ts";
import { Rig } from "../support/rig.ts";
import { renvLock } from "./support.ts";

test("each image and tag has one environment", () => {
  const of = (image: string, tag: string) => environmentFor({ image, tag });
  expect([of("jupyter", "latest"), of("python", "v1"), of("r", "latest"), of("r", "v2.7")]).toEqual([
    "python:v1",
    "python:v1",
    "r:v1",
    "r:v2",
  ]);
  expect([of("stata-mp", "v1"), of("r", "../x"), of("constructor", "v1")]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

test("pip-compile's comments give each package's needs, in all three of their styles", () => {
  const text =
    "A_b[x]==1.0\r\n    # via top\r\nlow==2\r\n    # via\r\n    #   -r in\r\n    #   a-b\r\nold==3  # via top, low\r\ntop==4\r\n";
  const { version, packages } = parseRequirements(text, "BASE=22.04\n", "v9");
  expect(version).toBe("3.10.12");
  expect(Object.fromEntries([...packages].map(([name, { needs }]) => [name, needs]))).toEqual({
    "a-b": ["low"],
    low: ["old"],
    old: [],
    top: ["a-b", "old"],
  });
  expect(parseRequirements("# by pip-compile with Python 3.14\n", "BASE=99.04", "v9").version).toBe("3.14");
  expect(() => parseRequirements("a==1", "", "v9")).toThrow("which Python");
});

test("R's lock files give versions, needs and repositories, and no name that could be a path", () => {
  const entry = (name: string, repotype: string, RemoteRepos: string) => ({
    package: name,
    version: "1.0-2",
    dependencies: ["a", "utils"].filter((need) => need !== name),
    repotype,
    metadata: { RemoteRepos },
  });
  const packages = [
    entry("a", "cran", "https://m.example/cran/__linux__/jammy/2025"),
    entry("b", "cranlike", "https://u.example"),
  ];
  const list = parsePakLock(JSON.stringify({ r_version: "R version 4.4.3 (2025-02-28)", packages }));
  expect([list.version, list.cran]).toEqual(["4.4.3", "https://m.example/cran/2025"]);
  expect(list.packages.get("b")).toEqual({ version: "1.0-2", needs: ["a"], repository: "https://u.example" });
  expect(() => parseRenvLock(renvLock("4.0.5", { "../a": ["1"] }))).toThrow("malformed");
  expect(() => parseRenvLock(renvLock("4.0.5", { a: ["1/../.."] }))).toThrow("Packages.a.Version");
});

test("the nearest version shares the most, and is later rather than earlier", () => {
  expect(
    ["1.0.1", "0.7.0", "0.6.9", "0.7_12", "0.8.0", "0.7.9", "0.7_5"].sort(nearestTo("0.7-5")).join(" "),
  ).toBe("0.7_5 0.7.9 0.7_12 0.7.0 0.8.0 0.6.9 1.0.1");
});

test("every package comes once, after all that it needs", () => {
  fc.assert(
    fc.property(fc.array(fc.array(fc.nat(), { maxLength: 3 }), { minLength: 1, maxLength: 12 }), (graph) => {
      const needsOf = (name: string) =>
        name === "0" ? [] : graph[+name]!.map((need) => String(need % +name));
      const ordered = withDependencies([String(graph.length - 1)], needsOf);
      expect(new Set(ordered).size).toBe(ordered.length);
      for (const [index, name] of ordered.entries())
        for (const need of needsOf(name)) expect(ordered.slice(0, index)).toContain(need);
    }),
  );
});

const build = (name: string, version: string, ...depends: string[]) => ({
  name: `r-${name}`,
  version,
  build: "r40",
  url: "",
  depends: ["r-base >=4.0", ...depends],
});

function tried(choices: RChoices, name: string) {
  const order: string[] = [];
  for (let choice = choices.choice(name); choice; choice = choices.choice(name)) {
    order.push(typeof choice === "string" ? choice : choice.version);
    choices.passOver(name, "no");
  }
  return order.join(" ");
}

test("the server's version comes first, built or not, unless building it needs a system library", () => {
  const list = parseRenvLock(
    renvLock("4.0.5", { Pure: ["1.2-3"], linked: ["2.0"], low: ["1.0"], fussy: ["3.0"] }),
  );
  const choices = new RChoices(
    list,
    [
      build("pure", "1.3_0", "libgcc-ng >=9"),
      build("pure", "1.2_3"),
      build("linked", "2.1", "libgdal >=3"),
      build("fussy", "3.1", "r-unlisted"),
      build("fussy", "3.2", "r-low >=1.5"),
      build("fussy", "2.0", "r-low >=0.9"),
    ],
    {},
  );
  expect(tried(choices, "Pure")).toBe("1.2_3 source 1.3_0 near-source");
  expect(tried(choices, "linked")).toBe("2.1 source near-source");
  expect(tried(choices, "fussy")).toBe("source 2.0 3.1 3.2 near-source");
});

test("a package that the server lacks is no dependency, whatever conda-forge says", () => {
  const list = parseRenvLock(renvLock("4.0.5", { top: ["1.0"], low: ["1.0"] }));
  const choices = new RChoices(list, [build("top", "1.0", "r-low", "r-unlisted")], {});
  expect(choices.withDependencies(["top"])).toEqual(["low", "top"]);
});

test("a package with many builds gives way to one with a single build", async () => {
  const list = parseRenvLock(renvLock("4.0.5", { many: ["1.0"], single: ["1.0"], hopeless: ["1.0"] }));
  const catalogue = [
    build("many", "1.0", "icu 68"),
    build("many", "1.1", "icu 70"),
    build("single", "1.0", "icu 70"),
  ];
  const choices = new RChoices(list, [...catalogue, build("hopeless", "1.0", "gone")], {});
  await choices.fitLibraries(
    ["many", "single", "hopeless"],
    async (specs) => specs.length < 2 && specs[0] !== "gone",
  );
  expect(["many", "single", "hopeless"].map((name) => choices.choice(name))).toEqual([
    catalogue[1],
    catalogue[2],
    SOURCE,
  ]);
  expect(choices.reason("many")).toContain("needs system libraries that conflict");
});

test("Rcpp leaves the server's version only for a build that was compiled against a later one", () => {
  const list = parseRenvLock(
    renvLock("4.0.5", { Rcpp: ["1.0.5"], old: ["1.0", "Rcpp"], recent: ["1.0", "Rcpp"] }),
  );
  const rcpp = ["1.0.5", "1.0.6", "1.0.9", "1.0.7"].map((version) => build("rcpp", version));
  const recent = { ...build("recent", "1.0"), timestamp: Date.parse("2022-01-01") };
  const choices = new RChoices(list, [...rcpp, build("old", "1.0"), recent], {});
  choices.fitRcpp(["Rcpp", "old"]);
  expect(choices.choice("Rcpp")).toBe(rcpp[0]);
  choices.fitRcpp(["Rcpp", "old", "recent"]);
  expect(choices.choice("Rcpp")).toBe(rcpp[3]);
});

test("a source's needs grow by what its build asks for, once, and only if the server has it", () => {
  const choices = new RChoices(parseRenvLock(renvLock("4.4.3", { top: ["1.0"], BH: ["1.0"] })), [], {});
  const fault = "ERROR: dependencies ‘BH’, ‘unlisted’ are not available for package ‘top’";
  expect([choices.learnBuildNeeds("top", fault), choices.learnBuildNeeds("top", fault)]).toEqual([
    true,
    false,
  ]);
  expect(choices.needsOf("top")).toEqual(["BH"]);
});

test("Apple silicon takes Intel's builds of the v1 images, and is told when it has no Rosetta", () => {
  const mac = { platform: "darwin", arch: "arm64" } as const;
  expect(emulatedPlatform("r:v1", mac, () => true)).toBe("osx-64");
  expect(emulatedPlatform("r:v2", mac, () => false)).toBeUndefined();
  expect(() => emulatedPlatform("python:v1", mac, () => false)).toThrow("--install-rosetta");
  expect(emulatedPlatform("r:v2", { platform: "win32", arch: "arm64" }, () => false)).toBe("win-64");
});

test("a source is downloaded from the archive or the current packages, and then needs no network", async () => {
  const server = createServer(({ url }, answer) => {
    answer.statusCode = /^\/src\/contrib\/(a_1.0.tar.gz|PACKAGES)$/.test(url!) ? 200 : 404;
    answer.end(
      url!.endsWith("PACKAGES") ? "Package: aa\nVersion: 0.9.1\n\nPackage: a\nVersion: 1.0\n" : "bytes",
    );
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const cache = new Rig();
  vi.stubEnv("OPENSAFELY_TS_CACHE", cache.dir);
  vi.stubEnv("OPENSAFELY_TS_CRAN", `http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  onTestFinished(() => void vi.unstubAllEnvs());
  const source = (name: string) =>
    new Cran(undefined, new AbortController().signal).source(name, { version: "1.0", needs: [] });

  const found = await source("a");
  expect(cache.read((found as { file: string }).file.slice(cache.dir.length))).toBe("bytes");
  expect(await source("b")).toEqual({ problem: expect.stringContaining("has no source of 1.0") });
  const cran = new Cran(undefined, new AbortController().signal);
  expect(await cran.nearSource("a", { version: "0.9", needs: [] })).toEqual(found);
  server.closeAllConnections();
  await new Promise((resolve) => server.close(resolve));
  expect(await source("a")).toEqual(found);
  expect(await source("b")).toEqual({ problem: expect.stringContaining("could not be reached") });
});
