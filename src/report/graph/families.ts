// A large study runs a few scripts many times over. Each such family is one box, with a square for each action.
import { posix } from "node:path";
import { groups, max } from "d3-array";
import type { Command, Project } from "../../project/types.ts";
import { html } from "../markup.ts";
import { STATE_STYLES } from "../states.ts";
import { depthsOf, type Pipeline } from "./pipeline.ts";
import { actionBox, CHARACTER_WIDTH, type DrawnBox, type LinkTo, labelOf, PADDING } from "./svg.ts";

const MOST_FAMILIES = 80;
const MOST_COLUMNS = 20;
const SQUARE = { size: 8, pitch: 10 };
const HEADING_HEIGHT = 26;

export function familyBoxes({ actions }: Project, pipeline: Pipeline, linkTo: LinkTo): DrawnBox[] {
  const depths = depthsOf(pipeline);
  const inOrder = [...pipeline.keys()].sort((a, b) => depths[a]! - depths[b]!);
  // Rounds of matching repeat the same scripts a hundred steps deep, which would be many screens wide.
  const isRepetitive = max(depths)! > MOST_COLUMNS;
  const groupBy = (describe: (command: Command) => string): { title: string; members: number[] }[] => {
    const titleOf = (node: number): string => describe(actions.get(pipeline[node]!.name)!.command);
    const found = groups(inOrder, (node) => `${isRepetitive ? "" : depths[node]} ${titleOf(node)}`);
    return found.map(([, members]) => ({ title: titleOf(members[0]!), members }));
  };
  const byScript = groupBy(scriptOf);
  const families = byScript.length <= MOST_FAMILIES ? byScript : groupBy(({ image }) => image);

  const familyOf = new Map(families.flatMap(({ members }, family) => members.map((node) => [node, family])));
  return families.map(({ title, members }, family) => {
    const nodes = members.map((node) => pipeline[node]!);
    const needs = [...new Set(nodes.flatMap((node) => node.needs.map((need) => familyOf.get(need)!)))];
    return {
      ...(nodes.length === 1 ? actionBox(nodes[0]!, linkTo) : familyBox(title, nodes, linkTo)),
      // An arrow back to the start of a round is not drawn.
      needs: needs.filter((need) => need < family),
    };
  });
}

function scriptOf({ image, args }: Command): string {
  const [first = ""] = args;
  if (image === "ehrql" || image === "cohortextractor") return first;
  return posix.basename(args.find((word) => /\.(r|py|do|ipynb|sql)$/i.test(word)) ?? image);
}

function familyBox(title: string, nodes: Pipeline, linkTo: LinkTo): Omit<DrawnBox, "needs"> {
  const heading = `${labelOf(title)} ×${nodes.length}`;
  const perRow = Math.ceil(
    Math.max((heading.length * CHARACTER_WIDTH) / SQUARE.pitch, Math.sqrt(nodes.length)),
  );
  const width = perRow * SQUARE.pitch + 2 * PADDING;
  const height = HEADING_HEIGHT + Math.ceil(nodes.length / perRow) * SQUARE.pitch + PADDING / 2;
  const squares = nodes.map(({ name, state }, index) => {
    const x = PADDING + (index % perRow) * SQUARE.pitch;
    const y = HEADING_HEIGHT + Math.floor(index / perRow) * SQUARE.pitch;
    const { stroke, label } = STATE_STYLES[state];
    // Round, so that a failure stands out without its colour.
    return html`<a href="${linkTo(name)}"><title>${name}: ${label}</title><rect x="${x}" y="${y}"
      width="${SQUARE.size}" height="${SQUARE.size}" rx="${state === "failed" ? 4 : 1}" fill="${stroke}"/></a>`;
  });
  const content = html`<rect width="${width}" height="${height}" rx="6" fill="#fff" stroke="#8793a1"/>
    <text x="${PADDING}" y="18">${heading}</text>${squares}`;
  return { width, height, content };
}
