// Nodes are numbered, so that an action's name is only ever a quoted label.
import { STATE_STYLES, STATES } from "../states.ts";
import { printable } from "../text.ts";
import type { Pipeline } from "./pipeline.ts";

export function toMermaid(pipeline: Pipeline): string {
  const label = (name: string): string =>
    printable(name).replace(/[^\p{L}\p{N}_ .-]/gu, (character) => `#${character.codePointAt(0)};`);
  const classOf = (state: string): string => state.replace("-", "_");
  return [
    "flowchart LR",
    ...pipeline.map(({ name, state }, node) => `  a${node}["${label(name)}"]:::${classOf(state)}`),
    ...pipeline.flatMap(({ needs }, node) => needs.map((need) => `  a${need} --> a${node}`)),
    ...STATES.map((state) => {
      const { fill, stroke } = STATE_STYLES[state];
      return `  classDef ${classOf(state)} fill:${fill},stroke:${stroke},color:#000`;
    }),
    "",
  ].join("\n");
}

export function toDot(pipeline: Pipeline): string {
  const label = (name: string): string => printable(name).replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;");
  return [
    "digraph pipeline {",
    "  rankdir=LR;",
    '  node [shape=box, style="rounded,filled", fontname="sans-serif"];',
    ...pipeline.map(({ name, state }, node) => {
      const { fill, stroke } = STATE_STYLES[state];
      return `  a${node} [label="${label(name)}", fillcolor="${fill}", color="${stroke}"];`;
    }),
    ...pipeline.flatMap(({ needs }, node) => needs.map((need) => `  a${need} -> a${node};`)),
    "}",
    "",
  ].join("\n");
}
