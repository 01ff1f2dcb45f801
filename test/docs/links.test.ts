import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import { expect, test } from "vitest";
import { packageRoot } from "../../common/package-root.ts";
import { anchorOf, PAGES, proseOf } from "./pages.ts";

test.for(PAGES)("%s links only to files and headings that exist", (page) => {
  const prose = proseOf(page).replace(/`[^`]+`/g, "");
  const broken = Array.from(prose.matchAll(/\]\((?!\w+:)([^)\s]+)/g), ([, link]) => link!).filter((link) => {
    const [path, anchor] = link.split("#");
    const target = path ? posix.join(posix.dirname(page), decodeURI(path)) : page;
    if (!existsSync(join(packageRoot(), target))) return true;
    const headings = () => proseOf(target).match(/(?<=^#+ ).*/gm) ?? [];
    return anchor !== undefined && !headings().map(anchorOf).includes(anchor);
  });
  expect(broken).toEqual([]);
});
