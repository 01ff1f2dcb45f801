#!/usr/bin/env node
import { CommanderError } from "commander";
import { errorCode, errorMessage, explainError, UserError } from "../../common/errors.ts";
import { expandAbbreviations } from "./abbreviations.ts";
import { createProgram } from "./program.ts";
import { EXIT } from "./shared.ts";
import { requireCommand } from "./unknown-command.ts";

async function main(args: string[]): Promise<void> {
  // A reader such as `head` may leave early. The run carries on, and still clears up.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on("error", (error) => {
      if (errorCode(error) !== "EPIPE" && errorCode(error) !== "EIO") process.exitCode = EXIT.failure;
    });
  }

  try {
    const program = createProgram();
    requireCommand(program, args);
    await program.parseAsync(expandAbbreviations(program, args), { from: "user" });
  } catch (error) {
    process.exitCode = report(error);
  }
}

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.success : EXIT.usage;
  if (error instanceof Error && error.name === "AbortError") return EXIT.interrupted;
  const detail =
    process.env.OPENSAFELY_TS_DEBUG && error instanceof Error ? error.stack : errorMessage(error);
  console.error(
    `error: ${explainError(error) ?? `opensafely-ts met a fault of its own; please report it. ${detail}`}`,
  );
  return error instanceof UserError ? error.exitStatus : EXIT.failure;
}

await main(process.argv.slice(2));
