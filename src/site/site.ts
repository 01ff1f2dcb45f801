// Where a study runs: on a laptop, in its own folder and with dummy data, or on a backend.
import { existsSync, realpathSync } from "node:fs";
import { UsageError } from "../../common/errors.ts";
import type { Site, SiteChoice } from "./types.ts";

export async function withSite<Result>(
  choice: SiteChoice,
  work: (site: Site) => Promise<Result>,
): Promise<Result> {
  const site = await openSite(choice);
  try {
    return await work(site);
  } finally {
    site.close();
  }
}

/** The folder that holds the outputs and metadata/, for commands that need nothing of the code. */
export async function outputsFolder(choice: SiteChoice, store: "high" | "medium" = "high"): Promise<string> {
  if (choice.backend === undefined) return (await openSite(choice)).dir;
  const { readBackend, workspaceFolder } = await import("../backend/backend-file.ts");
  return workspaceFolder(readBackend(choice.backend)[store], choice.workspace);
}

async function openSite(choice: SiteChoice): Promise<Site> {
  if (choice.backend !== undefined) return (await import("../backend/site.ts")).openBackend(choice);
  const stray = (["workspace", "database", "commit"] as const).find((flag) => choice[flag] !== undefined);
  if (stray) throw new UsageError(`--${stray} is for a secure server. Add --backend FILE, or leave it out.`);
  return laptop(choice.projectDir ?? ".");
}

function laptop(projectDir: string): Site {
  // If there is no such folder, it is for loading the project to say so.
  const dir = existsSync(projectDir) ? realpathSync(projectDir) : projectDir;
  return {
    dir,
    codeDir: dir,
    hostDir: dir,
    data: "dummy",
    admit: async () => {},
    vet: () => {},
    databaseFor: () => undefined,
    prepare: async ({ folder, stageIn }) => ({ launch: await stageIn(folder) }),
    forLog: (failure) => failure,
    supervise: (_workspace, run) => run(async (result) => result),
    close: () => {},
  };
}
