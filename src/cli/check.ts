import type { Command } from "commander";
import type { Diagnostic } from "../project/diagnostics.ts";
import { formatDiagnostic } from "../report/diagnostics.ts";
import { coloursFor, plural } from "../report/text.ts";
import { EXIT, type ProjectFlags, projectDirOption } from "./shared.ts";

export function addCheck(program: Command): void {
  program
    .command("check")
    .description("validate project.yaml without running anything")
    .option("--strict", "fail on what OpenSAFELY's own tools would refuse, too")
    .addOption(projectDirOption())
    .action(check);
}

async function check({ projectDir, strict }: ProjectFlags & { readonly strict?: boolean }): Promise<void> {
  const { checkStudy } = await import("../project/check-study.ts");
  const loaded = checkStudy(projectDir);
  const count = (wanted: Diagnostic["severity"]): number =>
    loaded.diagnostics.filter(({ severity }) => severity === wanted).length;
  const colours = coloursFor(process.stdout);
  for (const diagnostic of loaded.diagnostics) console.log(`${formatDiagnostic(diagnostic, colours)}\n`);

  const warnings = count("warning");
  if (!loaded.ok) console.log(`project.yaml has ${plural(count("error"), "error")}, so it cannot be run.`);
  else if (warnings > 0)
    console.log(`project.yaml runs here, but OpenSAFELY would refuse it: ${plural(warnings, "warning")}.`);
  else console.log(`project.yaml is valid, with ${plural(loaded.project.actions.size, "action")}.`);
  const notes = count("note");
  if (loaded.ok && notes > 0)
    console.log(`It has ${plural(notes, "note")}, above, on what may still go wrong.`);
  process.exitCode = !loaded.ok || (strict && warnings > 0) ? EXIT.failure : EXIT.success;
}
