import { constants } from "node:os";
import type { Failure } from "../workspace/run-record.schema.ts";
import type { Outcome } from "./launch.ts";

const KILLED = 128 + constants.signals.SIGKILL;

/** Undefined if the program succeeded, or was stopped by us. */
export function failureOf(outcome: Outcome): Failure | undefined {
  switch (outcome.kind) {
    case "stopped":
      return undefined;
    case "failed":
      return outcome.failure;
    case "timeout":
      return {
        cause: "timeout",
        message: `timeout: it was stopped after ${outcome.limitMs / 1000} s. Allow longer with --timeout.`,
      };
    case "out-of-memory": {
      const limit = outcome.limitBytes
        ? ` (the limit is ${Math.round(outcome.limitBytes / 2 ** 20)} MB)`
        : "";
      return {
        cause: "out-of-memory",
        message: `it ran out of memory${limit}. Allow more with --memory, or load less data.`,
      };
    }
    case "exited": {
      const { status } = outcome;
      if (status === 0) return undefined;
      return {
        cause: "exit-status",
        exitStatus: status,
        message: `it ended with exit status ${status}${meaningOf(status)}.`,
      };
    }
  }
}

function meaningOf(status: number): string {
  if (status === KILLED) return ": it was killed, most likely because it ran out of memory";
  const signal = Object.entries(constants.signals).find(([, number]) => number === status - 128);
  return signal ? `, which stands for the signal ${signal[0]}` : "";
}
