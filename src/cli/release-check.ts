import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { explainError, UserError } from "../../common/errors.ts";
import { METADATA } from "../project/types.ts";
import type { Source } from "../release/sources.ts";
import { coloursFor } from "../report/text.ts";
import { EXIT, type ProjectFlags, projectDirOption, requireProject } from "./shared.ts";

const USUAL_FILE = `${METADATA}/release-check.html`;

interface Flags extends ProjectFlags {
  readonly json?: boolean;
  readonly output?: string;
  readonly backend?: string;
  readonly workspace?: string;
}

export function addReleaseCheck(program: Command): void {
  program
    .command("release-check")
    .description("apply OpenSAFELY's release checklist to outputs, and write a page for the output checker")
    .argument("[path...]", "files or folders (every moderately sensitive output unless given)")
    .option("--json", "print the findings as JSON")
    .option("-o, --output <file>", `where to write the page (${USUAL_FILE} unless given)`)
    .addOption(projectDirOption())
    .option("--backend <file>", "on a secure server: the file that names its stores and databases")
    .option("--workspace <name>", "on a secure server: the workspace")
    .action(checkForRelease);
}

async function checkForRelease(paths: string[], flags: Flags): Promise<void> {
  const [{ releaseCheck }, { releaseLines, releasePage }, { save }] = await Promise.all([
    import("../release/check.ts"),
    import("../release/page.ts"),
    import("../report/save.ts"),
  ]);
  const source = await openSource(flags, paths);
  const check = releaseCheck(source, paths);
  const { output, json } = flags;
  if (json) console.log(JSON.stringify(check));
  else if (output !== "-") console.log(releaseLines(check, coloursFor(process.stdout)).join("\n"));

  const page = output ?? join(source.dir, USUAL_FILE);
  try {
    if (output !== undefined) save(output, releasePage(check));
    else await saveInSource(source, releasePage(check));
  } catch (error) {
    const fault = explainError(error);
    if (fault === undefined) throw error;
    throw new UserError(`the page was not written: ${fault}\nChoose another place for it with --output.`);
  }
  if (!json && output !== "-") console.log(`The page for the output checker is ${page}`);
  if (check.files.some(({ findings }) => findings.length > 0)) process.exitCode = EXIT.failure;
}

/** Other people can write to a Level 4 workspace, so a link there is not followed. */
async function saveInSource({ dir }: Source, page: string): Promise<void> {
  const { statEntry, writeWhole } = await import("../workspace/files.ts");
  if (statEntry(join(dir, METADATA))?.isSymbolicLink())
    throw new UserError(`${join(dir, METADATA)} is a link.`);
  writeWhole(join(dir, USUAL_FILE), page);
}

async function openSource(
  { projectDir, backend, workspace }: Flags,
  paths: readonly string[],
): Promise<Source> {
  const [
    { folderSource, level4Source, studySource },
    { MANIFEST_FILE },
    { outputsFolder, withSite },
    { openWorkspace },
  ] = await Promise.all([
    import("../release/sources.ts"),
    import("../privacy/manifest.schema.ts"),
    import("../site/site.ts"),
    import("../run/status.ts"),
  ]);
  const dir = await outputsFolder({ projectDir, backend, workspace }, "medium");
  const isStudy = existsSync(join(dir, "project.yaml"));
  if (!isStudy && existsSync(join(dir, MANIFEST_FILE))) return level4Source(realpathSync(dir));
  if (backend !== undefined)
    throw new UserError(
      `the workspace ${workspace} has nothing at Level 4. Check its name, or run an action in it.`,
    );
  if (!isStudy && paths.length > 0) return folderSource(realpathSync(dir));
  const project = await requireProject(dir);
  return withSite({ projectDir }, async (site) => studySource(await openWorkspace(project, site)));
}
