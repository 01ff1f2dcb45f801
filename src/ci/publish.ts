import { appendFileSync, realpathSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { gitSync } from "../host/git.ts";
import { annotationCommand } from "../report/github.ts";
import type { Check } from "./checks.ts";
import { jobSummary } from "./job-summary.ts";

/** GitHub shows only the first ten of each severity. */
const MOST_ANNOTATIONS = 50;

/** Gives GitHub the annotations and the job summary. */
export function publishToGithub(checks: readonly Check[], projectDir: string): void {
  const { GITHUB_STEP_SUMMARY } = process.env;
  const folder = folderInRepository(projectDir);
  // GitHub wants paths from the repository's root, and the study may be in a folder of it.
  const inRepository = (file: string): string =>
    folder.split(sep)[0] === ".." ? file : join(folder, file).replaceAll(sep, "/");
  for (const { annotations } of checks) {
    for (const annotation of annotations.slice(0, MOST_ANNOTATIONS))
      console.log(
        annotationCommand({ ...annotation, file: annotation.file && inRepository(annotation.file) }),
      );
  }
  if (GITHUB_STEP_SUMMARY) appendFileSync(GITHUB_STEP_SUMMARY, jobSummary(checks));
}

/** A workflow may check the repository out into a folder of its workspace, so git is asked first. */
function folderInRepository(projectDir: string): string {
  const { output, fault } = gitSync(["rev-parse", "--show-prefix"], { cwd: projectDir });
  if (!fault) return output.toString().replace(/\r?\n$/, "");
  return relative(realpathSync(process.env.GITHUB_WORKSPACE || "."), realpathSync(projectDir));
}
