import { mersenne } from "pure-rand/generator/mersenne";
import { expect, test } from "vitest";
import { drawControl } from "../../actions/matching/engine/draw.ts";
import { NumpyShuffle } from "../../actions/matching/engine/numpy-shuffle.ts";
import { sortAsNumpy } from "../../actions/matching/engine/numpy-sort.ts";
import { ControlTree } from "../../actions/matching/engine/tree.ts";
import { allRows, sortByKey } from "../../actions/matching/rows.ts";

test("the shuffle is numpy's", () => {
  expect(new NumpyShuffle(123, 3).first(10)).toEqual([4, 0, 7]);
  expect(new NumpyShuffle(123, 5).first(100)).toEqual([8, 70, 82, 28, 63]);
});

test("tied dates end in numpy's order", () => {
  const rows = allRows(17);
  sortAsNumpy(rows, new Float64Array(17));
  expect([...rows]).toEqual([0, 14, 13, 12, 11, 10, 9, 15, 8, 6, 5, 4, 3, 2, 1, 7, 16]);
});

test("the numpy sort also sorts dates that rise and then fall, on which it turns to heapsort", () => {
  const keys = Float64Array.from(allRows(4000), (row) => Math.min(row, 4000 - row));
  const rows = allRows(keys.length);
  sortAsNumpy(rows, keys);
  expect(Float64Array.from(rows, (row) => keys[row]!)).toEqual(keys.toSorted());
});

test("the radix sort is stable, and takes negative and very large keys", () => {
  const keys = Float64Array.of(2 ** 52, -9, 70_000, 2 ** 32 + 1, -9, 2 ** 32, 0);
  expect([...sortByKey({ rows: allRows(7), keys }).rows]).toEqual([1, 4, 6, 2, 5, 3, 0]);
});

test.for([
  { shape: "a square", radius: [0.1, 0.1] },
  { shape: "a sliver", radius: [0.004, Infinity] },
  { shape: "a speck", radius: [0.02, 0.02] },
  { shape: "a square that a further test thins", radius: [0.1, 0.1], admits: (row: number) => row % 7 === 0 },
])("every control in $shape has the same chance of being drawn", ({ radius, admits }) => {
  const generator = mersenne(1);
  const uniform = () => (generator.next() >>> 0) / 2 ** 32;
  const rows = allRows(20_000);
  const coordinates = [Float64Array.from(rows, uniform), Float64Array.from(rows, uniform)];
  const controls = { rows, strata: new Int32Array(rows.length), coordinates };
  const tree = new ControlTree(controls, 1, { calipers: [0.1, 0.1], closest: [1] }, (row) => row % 3 !== 0);
  const eligible = rows.filter(
    (row) =>
      row % 3 !== 0 &&
      (admits?.(row) ?? true) &&
      coordinates.every((values, at) => Math.abs(values[row]! - 0.5) <= radius[at]!),
  );

  const drawsEach = 100;
  const counts = new Map([...eligible].map((row) => [row, 0]));
  for (let draw = 0; draw < eligible.length * drawsEach; draw++) {
    const row = drawControl(
      tree,
      { stratum: 0, centre: Float64Array.of(0.5, 0.5), radius: new Float64Array(radius), admits },
      (limit) => Math.floor(uniform() * limit),
    );
    counts.set(row, counts.get(row)! + 1);
  }
  expect(counts.size).toBe(eligible.length);
  const chiSquared = [...counts.values()].reduce(
    (sum, count) => sum + (count - drawsEach) ** 2 / drawsEach,
    0,
  );
  expect(chiSquared).toBeLessThan(eligible.length + 4 * Math.sqrt(2 * eligible.length));
});
