// What `check` and `ci` add to validation: notes on what would stop a run, here or on the server.
import { loadProjectWith } from "./load.ts";
import { noteMissingFiles } from "./notes/files.ts";
import { noteUnknownImages } from "./notes/images.ts";
import { lackedPackageNotes } from "./notes/packages.ts";
import { noteUnportableNames } from "./notes/portability.ts";
import type { ProjectResult } from "./types.ts";

export function checkStudy(projectDir: string): ProjectResult {
  const loaded = loadProjectWith(projectDir, (sources, diagnostics) => {
    noteUnknownImages(sources, diagnostics);
    noteUnportableNames(sources, diagnostics);
    noteMissingFiles(sources, projectDir, diagnostics);
  });
  if (!loaded.ok) return loaded;
  return {
    ...loaded,
    diagnostics: [...loaded.diagnostics, ...lackedPackageNotes(loaded.project, projectDir)],
  };
}
