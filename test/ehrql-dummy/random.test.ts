import { expect, test } from "vitest";
import { keyOfText, Random } from "../../actions/runtime/random.ts";

const draws = (count: number, draw: (at: number) => number) =>
  Array.from({ length: count }, (_, at) => draw(at));
const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

test("a named stream depends on its keys alone", () => {
  const parent = new Random(1).named("a");
  const first = parent.named("b").named(2).next();
  parent.next();
  expect(parent.named("b").named(2).next()).toBe(first);
  expect(new Random(1).named("a").named(keyOfText("b")).named(2).next()).toBe(first);
  expect(new Random(1).named("b").named("a").named(2).next()).not.toBe(first);
  expect(new Random(2 ** 32 + 1).next()).not.toBe(new Random(1).next());
});

test("streams with neighbouring keys are uniform and independent", () => {
  const root = new Random(1);
  const pairs: ((id: number) => [number, number])[] = [
    (id) => [root.named(id).next(), root.named(id + 1).next()],
    (id) => [root.named(id).named(1).next(), root.named(id).named(2).next()],
    (id) => [new Random(1).named(id).next(), new Random(2).named(id).next()],
    () => [root.next(), root.next()],
  ];
  for (const pair of pairs) {
    const cells = Array<number>(100).fill(0);
    for (let id = 0; id < 100_000; id += 2) {
      const [a, b] = pair(id);
      cells[10 * Math.floor(10 * a) + Math.floor(10 * b)]!++;
    }
    // Chi-squared on 99 degrees of freedom passes 160 once in 10,000 times.
    expect(cells.reduce((sum, count) => sum + (count - 500) ** 2 / 500, 0)).toBeLessThan(160);
  }
});

test("each distribution has its mean and spread", () => {
  const random = new Random("shapes");
  expect(mean(draws(50_000, () => random.normal()))).toBeCloseTo(0, 1);
  expect(mean(draws(50_000, () => random.normal() ** 2))).toBeCloseTo(1, 1);
  expect(mean(draws(50_000, () => random.exponential()))).toBeCloseTo(1, 1);
  expect(mean(draws(50_000, () => random.geometric(2)))).toBeCloseTo(2, 1);
  expect(new Set(draws(100, () => random.integer(3, 5)))).toEqual(new Set([3, 4, 5]));
});
