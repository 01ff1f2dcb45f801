import { expect, test } from "vitest";
import { need, succeeds } from "../support/needs.ts";
import { Reader } from "./reader.ts";

test("the tutorial works, and prints what it shows", async (context) => {
  need(context, succeeds("Rscript", "--version"), "R");
  const reader = new Reader();
  await reader.follow("docs/tutorial.md");
  expect(reader.commands.at(-1)).toBe("opensafely-ts ci");
  expect(reader.rig.read("opensafely-ts/my-study/metadata/report.html")).toContain(
    "any_prescription, by sex",
  );
});
