import type { Diagnostic, SourceLocation } from "../project/diagnostics.ts";
import { type Colours, printable } from "./text.ts";

/** How much of a long line is shown on each side of the fault. */
const CONTEXT = 100;

export function formatDiagnostic(diagnostic: Diagnostic, colours: Colours): string {
  const { severity, message, remedy, related } = diagnostic;
  const paint = { error: colours.red, warning: colours.yellow, note: colours.cyan }[severity];
  const lines = [
    `${place(diagnostic)} ${paint(`${severity}:`)} ${printable(message)}`,
    ...excerpt(diagnostic, remedy, paint),
  ];
  if (related) lines.push(...excerpt(related, `${related.message}, at ${place(related)}`, colours.dim));
  return lines.join("\n");
}

function place({ file, line, column }: SourceLocation): string {
  return `${file}:${line}:${column}`;
}

function excerpt(
  { line, column, length, excerpt }: SourceLocation,
  label: string,
  paint: Colours["dim"],
): string[] {
  const from = Math.max(0, column - 1 - CONTEXT);
  const text = printable(excerpt.slice(from, column - 1 + CONTEXT).replaceAll("\t", " "));
  const marks = "^".repeat(Math.min(length, CONTEXT));
  return [
    `  ${line} | ${text}`,
    `  ${" ".repeat(String(line).length)} | ${" ".repeat(column - 1 - from)}${paint(`${marks} ${printable(label)}`)}`,
  ];
}
