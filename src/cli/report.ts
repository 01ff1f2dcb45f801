import { join } from "node:path";
import type { Command } from "commander";
import { METADATA } from "../project/types.ts";
import { type ProjectFlags, projectDirOption, requireProject } from "./shared.ts";

/** Where no job is given it, and git ignores it. */
const USUAL_FILE = `${METADATA}/report.html`;

export function addReport(program: Command): void {
  program
    .command("report")
    .description("write one HTML file with the graph, a timeline, the logs and previews of outputs")
    .option("-o, --output <file>", `where to write it (${USUAL_FILE} unless given)`)
    .addOption(projectDirOption())
    .action(report);
}

async function report({ projectDir, output }: ProjectFlags & { readonly output?: string }): Promise<void> {
  const project = await requireProject(projectDir);
  const [{ htmlReport }, { save }, { withSite }, { openWorkspace }, { writeWhole }] = await Promise.all([
    import("../report/html/page.ts"),
    import("../report/save.ts"),
    import("../site/site.ts"),
    import("../run/status.ts"),
    import("../workspace/files.ts"),
  ]);
  const page = await withSite({ projectDir }, async (site) =>
    htmlReport(await openWorkspace(project, site), site),
  );
  const path = output ?? join(projectDir, USUAL_FILE);
  (output === undefined ? writeWhole : save)(path, page);
  if (output !== "-") console.log(`Wrote ${path}. Open it in your browser.`);
}
