// Places boxes from left to right, each after those that it needs.
import { type Edge, Graph, layout } from "@dagrejs/dagre";
import { group, max, mean, min, sum } from "d3-array";
import { depthsOf } from "./pipeline.ts";

const GAP = { across: 32, down: 12, margin: 8 };
/** Dagre's time grows steeply with the boxes, and with the columns that each arrow crosses. */
const MOST_WORK_FOR_DAGRE = 600;

export interface Box {
  readonly width: number;
  readonly height: number;
  /** Positions of earlier boxes. */
  readonly needs: readonly number[];
}

export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface Layout {
  readonly width: number;
  readonly height: number;
  /** Each box's top left. */
  readonly corners: readonly Point[];
  /** The points that an arrow goes through, to keep clear of other boxes. */
  readonly route: (from: number, to: number) => readonly Point[];
}

export function layOut(boxes: readonly Box[]): Layout {
  const depths = depthsOf(boxes);
  const work = sum(boxes, ({ needs }, box) => 1 + sum(needs, (need) => depths[box]! - depths[need]!));
  return work > boxes.length && work <= MOST_WORK_FOR_DAGRE ? withDagre(boxes) : inColumns(boxes, depths);
}

function withDagre(boxes: readonly Box[]): Layout {
  const graph = new Graph();
  const { across, down, margin } = GAP;
  graph.setGraph({
    rankdir: "LR",
    ranksep: across,
    nodesep: down,
    edgesep: 6,
    marginx: margin,
    marginy: margin,
  });
  for (const [box, { width, height, needs }] of boxes.entries()) {
    graph.setNode(`a${box}`, { width, height });
    for (const need of needs) graph.setEdge(`a${need}`, `a${box}`, {});
  }
  layout(graph);
  // Dagre's size leaves out the arrows that pass above or below every box.
  const bends = graph.edges().flatMap((edge: Edge): Point[] => graph.edge(edge).points);
  const drop = Math.max(0, margin - min(bends, ({ y }) => y)!);
  return {
    width: graph.graph().width,
    height: drop + Math.max(graph.graph().height, max(bends, ({ y }) => y)! + margin),
    corners: boxes.map(({ width, height }, box) => {
      const { x, y } = graph.node(`a${box}`);
      return { x: x - width / 2, y: y + drop - height / 2 };
    }),
    route: (from, to) =>
      graph
        .edge(`a${from}`, `a${to}`)
        .points.slice(1, -1)
        .map(({ x, y }: Point) => ({ x, y: y + drop })),
  };
}

/** A column for each depth, with each box as near as it can be to its needs. Arrows may pass behind boxes. */
function inColumns(boxes: readonly Box[], depths: readonly number[]): Layout {
  const corners: Point[] = [];
  let [x, height] = [GAP.margin, 0];
  // A box comes after its needs, so the depths are first met in rising order.
  for (const column of group(boxes.keys(), (box) => depths[box]).values()) {
    const wanted = new Map(
      column.map((box) => [box, mean(boxes[box]!.needs, (need) => corners[need]!.y) ?? 0]),
    );
    let y = GAP.margin;
    for (const box of column.sort((a, b) => wanted.get(a)! - wanted.get(b)!)) {
      corners[box] = { x, y };
      y += boxes[box]!.height + GAP.down;
    }
    x += max(column, (box) => boxes[box]!.width)! + 3 * GAP.across;
    height = Math.max(height, y);
  }
  return { width: x, height, corners, route: () => [] };
}
