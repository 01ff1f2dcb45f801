import { errorMessage, explainError, UserError } from "../../common/errors.ts";
import { needsRestartForAddressSpace, restartForAddressSpace } from "./address-space.ts";
import { saveFindingsOnExit } from "./findings.ts";
import { actionSettings } from "./settings.ts";

/** The whole of a built-in action's `main.ts`: turns whatever `main` throws into a message and a status. */
export async function runAction(main: (args: string[]) => Promise<void>): Promise<void> {
  if (needsRestartForAddressSpace()) process.exit(await restartForAddressSpace());
  const fail = (error: unknown): never => {
    process.stderr.write(`error: ${explainError(error) ?? describeFault(error)}\n`);
    return process.exit(error instanceof UserError ? error.exitStatus : 1);
  };
  saveFindingsOnExit();
  // Node's own handler would print the error whole, with any values that it quotes.
  process.on("uncaughtException", fail);
  await main(process.argv.slice(2)).catch(fail);
}

function describeFault(error: unknown): string {
  const detail = actionSettings().realData
    ? "Its details are withheld, as they may quote patient data; try the same action on dummy data."
    : process.env.OPENSAFELY_TS_DEBUG && error instanceof Error
      ? error.stack
      : errorMessage(error);
  return `opensafely-ts met a fault of its own; please report it. ${detail}`;
}
