// Packages that a script loads and the server lacks. An image's list is known once `env install` has cached it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeText } from "../../../common/text.ts";
import { packagesTheServerLacks } from "../../environments/server-lacks.ts";
import { type Diagnostic, Diagnostics } from "../diagnostics.ts";
import { PROJECT_FILE, type Project } from "../types.ts";

export function lackedPackageNotes(project: Project, projectDir: string): Diagnostic[] {
  return packagesTheServerLacks(project, projectDir).flatMap(({ action, name, file, line, message }) => {
    // A notebook has no line to point to, so the note goes on the action.
    const isInScript = file !== undefined && line !== undefined;
    const path = isInScript ? file : PROJECT_FILE;
    const diagnostics = new Diagnostics(path, decodeText(readFileSync(join(projectDir, path))).text);
    const place = isInScript ? placeOnLine(diagnostics.text, line, name) : project.actions.get(action)!.range;
    // A diagnostic's message and remedy are phrases, where these are sentences.
    const [cause = "", ...remedy] = message
      .split(/\.(?: |$)/)
      .filter(Boolean)
      .map((text) => text[0]!.toLowerCase() + text.slice(1));
    diagnostics.note(place, file && !isInScript ? `in ${file}, ${cause}` : cause, remedy.join("; "));
    return diagnostics.inFileOrder();
  });
}

function placeOnLine(text: string, line: number, word: string): { start: number; end: number } {
  const lines = text.split(/(?<=\n)/);
  const start = lines.slice(0, line - 1).join("").length + Math.max(0, lines[line - 1]?.indexOf(word) ?? 0);
  return { start, end: start + word.length };
}
