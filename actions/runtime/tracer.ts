// The runner loads tracers/trace.cjs into each built-in action, and so learns every file that the action opens,
// tests or lists. Through this, an action can say that it depends on less.
import { existsSync, readdirSync } from "node:fs";

interface Tracer {
  report(kind: "list", path: string, pattern: string): void;
  pause(paused: boolean): void;
}

/** Absent when the action runs by itself. */
const tracer = (globalThis as Record<symbol, Tracer | undefined>)[Symbol.for("opensafely-ts.tracer")];

/** The names in a folder that match, sorted. No other file there can make the action stale. */
export function listMatching(folder: string, pattern: RegExp): string[] {
  tracer?.report("list", folder, pattern.source);
  tracer?.pause(true);
  try {
    return existsSync(folder)
      ? readdirSync(folder)
          .filter((name) => pattern.test(name))
          .sort()
      : [];
  } finally {
    tracer?.pause(false);
  }
}

/** For a process that hosts Python, whose own tracer knows which listings only serve an import. */
export function leaveTracingToPython(): void {
  tracer?.pause(true);
}
