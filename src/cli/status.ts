import type { Command } from "commander";
import { statusLines } from "../report/status.ts";
import { coloursFor } from "../report/text.ts";
import type { SiteOptions } from "../run/options.ts";
import { type ProjectFlags, projectDirOption, requireProject } from "./shared.ts";
import { addSiteFlags } from "./site-flags.ts";

export function addStatus(program: Command): void {
  addSiteFlags(
    program
      .command("status")
      .description("say which actions are fresh, stale, failed or not run, and why")
      .option("--json", "print it as JSON")
      .addOption(projectDirOption()),
  ).action(status);
}

async function status(flags: ProjectFlags & SiteOptions & { readonly json?: boolean }): Promise<void> {
  const [{ withSite }, { openWorkspace, statusOf }] = await Promise.all([
    import("../site/site.ts"),
    import("../run/status.ts"),
  ]);
  await withSite(flags, async (site) => {
    const project = await requireProject(site.codeDir);
    const found = await statusOf(await openWorkspace(project, site), site);
    console.log(
      flags.json ? JSON.stringify(found) : statusLines(project, found, coloursFor(process.stdout)).join("\n"),
    );
  });
}
