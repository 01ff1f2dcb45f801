import fc from "fast-check";
import { expect, test } from "vitest";
import { layOut } from "../../src/report/graph/layout.ts";
import { toSvg } from "../../src/report/graph/svg.ts";
import { toDot, toMermaid } from "../../src/report/graph/text-formats.ts";
import { Study } from "../support/study.ts";

test("graph draws everything, or what is around one action", async () => {
  const study = new Study({ a: {}, b: { needs: ["a"] }, c: { needs: ["b"] }, sibling: { needs: ["a"] } });
  const graph = async (...args: string[]) => String((await study.cli(["graph", ...args])).stdout);
  const labels = (text: string) => Array.from(text.matchAll(/\["(.*)"\]/g), ([, label]) => label);
  await study.run(["a"]);
  expect(await graph()).toMatch(
    /^flowchart LR\n {2}a0\["a"\]:::fresh\n {2}a1\["b"\]:::not_run\n.*a0 --> a3/s,
  );
  expect(labels(await graph("b"))).toEqual(["a", "b", "c"]);
  expect(labels(await graph("c", "--depth", "1"))).toEqual(["b", "c"]);
  expect(await graph("--format", "dot")).toContain("a1 -> a2;");
  await graph("-o", "docs/pipeline.svg");
  expect(study.read("docs/pipeline.svg")).toMatch(/^<svg .*>sibling</s);
});

test("a name stays text in every format", () => {
  const pipeline = [{ name: 'x"] <b>&\\\nclick a0', state: "fresh" as const, needs: [] }];
  expect(toMermaid(pipeline)).toContain('a0["x#34;#93; #60;b#62;#38;#92; click a0"]');
  expect(toDot(pipeline)).toContain('label="x\\"] <b>&amp;\\\\ click a0"');
  expect(toSvg(pipeline)).not.toContain("<b>");
});

test.for([15, 700])("up to %i boxes never overlap, and each is to the right of its needs", (maxLength) => {
  const choices = fc.array(fc.array(fc.nat(), { maxLength: 3 }), { minLength: maxLength - 14, maxLength });
  fc.assert(
    fc.property(choices, (all) => {
      const boxes = all.map((picks, box) => ({
        width: 40 + (box % 7) * 20,
        height: 28,
        needs: box === 0 ? [] : [...new Set(picks.map((pick) => pick % box))],
      }));
      const { corners, route, height } = layOut(boxes);
      const isLeftOf = (a: number, b: number) => corners[a]!.x + boxes[a]!.width < corners[b]!.x;
      const areApart = (a: number, b: number) =>
        isLeftOf(a, b) || isLeftOf(b, a) || Math.abs(corners[a]!.y - corners[b]!.y) > 28;
      return boxes.every(
        ({ needs }, a) =>
          needs.every((need) => isLeftOf(need, a) && route(need, a).every(({ y }) => y > 0 && y < height)) &&
          boxes.every((_, b) => a <= b || areApart(a, b)),
      );
    }),
    { numRuns: 10 },
  );
});

test("a chain 10,000 deep is drawn", () => {
  const chain = Array.from({ length: 10_000 }, (_, i) => ({
    name: `a${i}`,
    state: "fresh" as const,
    needs: i ? [i - 1] : [],
  }));
  expect(toSvg(chain)).toContain(">a9999<");
});
