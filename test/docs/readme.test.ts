import { expect, test } from "vitest";
import { PAGES, readPage } from "./pages.ts";
import { Reader } from "./reader.ts";

test("the README's commands work", async () => {
  const reader = new Reader();
  await reader.rig.cli(["init", "opensafely-ts/my-study"]);
  await reader.follow("README.md");
  expect(reader.commands).toContainEqual(expect.stringContaining("run run_all"));
});

test("the README links to every page of the manual", () => {
  const readme = readPage("README.md");
  expect(PAGES.filter((page) => page.startsWith("docs/") && !readme.includes(`(${page}`))).toEqual([]);
});
