// In each case, expected/ holds what cohortextractor 1.93.3 wrote for the synthetic extracts in output/.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageRoot } from "../../common/package-root.ts";
import { Rig } from "../support/rig.ts";

async function runCase(folder: string) {
  const rig = new Rig();
  for (const name of ["analysis", "codelists", "output"]) {
    for (const file of readdirSync(join(folder, name))) {
      rig.write({ [`${name}/${file}`]: readFileSync(join(folder, name, file)) });
    }
  }
  const args = existsSync(join(folder, "args"))
    ? readFileSync(join(folder, "args"), "utf8").split(/\s+/)
    : [];
  const result = await rig.action("cohortextractor", ["generate_measures", ...args.filter(Boolean)]);
  const written = readdirSync(rig.path("output")).filter((name) => name.startsWith("measure"));
  return { ...result, files: Object.fromEntries(written.map((name) => [name, rig.read(`output/${name}`)])) };
}

const CASES = join(packageRoot(), "test/cases/measures");

test.for(readdirSync(CASES))("%s has cohortextractor's bytes", async (name) => {
  const expected = join(CASES, name, "expected");
  const { exitCode, stderr, files } = await runCase(join(CASES, name));
  expect(exitCode, String(stderr)).toBe(0);
  expect(files).toEqual(
    Object.fromEntries(
      readdirSync(expected).map((file) => [file, readFileSync(join(expected, file), "utf8")]),
    ),
  );
});

test.for([
  ["group-by-tuple", 0, /^sex,region,event,population,value,date/],
  ["missing-denominator", 0, /^region,event,eligible,value,date/],
  ["missing-numerator", 0, /^region,event,population,value,date/],
  ["unknown-column", 0, /^region,event,population,value,date/],
  ["numerator-in-group-by", 1, /measure "bad" has "event" both as its numerator and in group_by/],
  ["population-among-groups", 1, /measure "bad" has "population" both as its denominator and in group_by/],
  ["text-numerator", 1, /measure "bad" adds up "region".* row 2, column "region": "East" is not a number/],
] as const)(
  "%s, which cohortextractor fails on, gets a result or a reason",
  async ([name, status, pattern]) => {
    const { exitCode, stderr, files } = await runCase(join(`${CASES}-rejected`, name));
    const combined = Object.keys(files).find((file) => !/\d\.csv$/.test(file));
    expect(exitCode).toBe(status);
    expect(combined ? files[combined] : stderr).toMatch(pattern);
    if (combined) expect(stderr).toMatch(/^warning: .*OpenSAFELY's own tool (would fail|fails)/);
  },
);
