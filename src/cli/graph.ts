import { extname } from "node:path";
import { type Command, Option } from "commander";
import { UsageError } from "../../common/errors.ts";
import type { Pipeline } from "../report/graph/pipeline.ts";
import { type ProjectFlags, parseWhole, projectDirOption, requireProject } from "./shared.ts";

const FORMATS = {
  mermaid: async () => (await import("../report/graph/text-formats.ts")).toMermaid,
  dot: async () => (await import("../report/graph/text-formats.ts")).toDot,
  svg: async () => (await import("../report/graph/svg.ts")).toSvg,
} satisfies Record<string, () => Promise<(pipeline: Pipeline) => string>>;

type Format = keyof typeof FORMATS;

const FORMAT_BY_EXTENSION: Readonly<Record<string, Format>> = { ".dot": "dot", ".gv": "dot", ".svg": "svg" };
const OTHER_PICTURE = /\.(png|jpe?g|gif|pdf|html?)$/i;

interface GraphFlags extends ProjectFlags {
  readonly format?: Format;
  readonly output?: string;
  readonly depth?: number;
}

export function addGraph(program: Command): void {
  program
    .command("graph")
    .description("draw the actions and their needs, coloured by state")
    .argument("[action]", "draw only this, what it depends on, and what depends on it")
    .option("--depth <number>", "go only this many steps from the action", parseWhole(0))
    .addOption(
      new Option("--format <name>", "by the file's extension, or mermaid, unless given").choices(
        Object.keys(FORMATS),
      ),
    )
    .option("-o, --output <file>", "write to this file in place of the screen")
    .addOption(projectDirOption())
    .action(graph);
}

async function graph(action: string | undefined, flags: GraphFlags): Promise<void> {
  const { projectDir, depth, output = "-" } = flags;
  if (depth !== undefined && action === undefined)
    throw new UsageError("--depth counts steps from an action. Name one, as in `graph ACTION --depth 1`.");
  if (flags.format === undefined && OTHER_PICTURE.test(output))
    throw new UsageError(`a graph cannot be saved as ${extname(output)}. For a picture, name a .svg file.`);
  const format = flags.format ?? FORMAT_BY_EXTENSION[extname(output).toLowerCase()] ?? "mermaid";
  const project = await requireProject(projectDir);
  const [{ requireAction }, { pipelineOf }, { save }, { projectStatus }, render] = await Promise.all([
    import("../report/action-names.ts"),
    import("../report/graph/pipeline.ts"),
    import("../report/save.ts"),
    import("../run/status.ts"),
    FORMATS[format](),
  ]);
  const focus = action === undefined ? undefined : { action, depth };
  if (focus) requireAction(project, focus.action);
  save(output, render(pipelineOf(project, await projectStatus(project, projectDir), focus)));
  // Not on stdout, which may be the file.
  if (output !== "-" && process.stderr.isTTY) console.error(`Wrote ${output}.`);
}
