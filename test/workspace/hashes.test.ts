import { hash } from "node:crypto";
import { expect, test } from "vitest";
import { Hashes, hashFile, SMALL_FILE_BYTES } from "../../src/workspace/hashes.ts";
import { Rig } from "../support/rig.ts";

const SIZES = [0, 1, SMALL_FILE_BYTES, SMALL_FILE_BYTES + 1];
const contentOf = (size: number) => Buffer.alloc(size, "seven b");

test("a file is hashed whole, even if its size has changed since it was measured", async () => {
  for (const size of SIZES) {
    const content = contentOf(size);
    const file = new Rig({ file: content }).path("file");
    for (const measured of SIZES) expect(await hashFile(file, measured)).toBe(hash("sha256", content));
  }
});

test("callers at the same time get each file's own hash, and none for a file that is gone", async () => {
  const files = Object.fromEntries(SIZES.map((size) => [`${size}`, contentOf(size)]));
  const hashes = new Hashes(new Rig(files).dir);
  const paths = new Set([...Object.keys(files), "gone"]);
  const expected = new Map(Array.from(paths, (path) => [path, files[path] && hash("sha256", files[path])]));
  expect(await Promise.all([hashes.ofAll(paths), hashes.ofAll(paths)])).toEqual([expected, expected]);
});
