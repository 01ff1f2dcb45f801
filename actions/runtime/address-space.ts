// Clusters often limit a process's address space (`ulimit -v`). Unless it is started with a flag, Node reserves
// 10 GB of that for each WebAssembly memory, and so cannot read a CSV file, unpack ZSTD or start Pyodide.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { constants } from "node:os";

const FLAG = "--disable-wasm-trap-handler";
const LIMITS = "/proc/self/limits";

export function needsRestartForAddressSpace(): boolean {
  if (process.env.NODE_OPTIONS?.includes(FLAG) || !existsSync(LIMITS)) return false;
  return /^Max address space +\d/m.test(readFileSync(LIMITS, "utf8"));
}

/** Runs this program again with the flag, and returns its exit status. */
export async function restartForAddressSpace(): Promise<number> {
  const child = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
    stdio: "inherit",
    env: {
      // The C library would reserve 64 MB more for each thread.
      MALLOC_ARENA_MAX: "2",
      ...process.env,
      NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ""} ${FLAG}`,
    },
  });
  const [status, signal] = (await once(child, "exit")) as [number | null, NodeJS.Signals];
  return status ?? 128 + constants.signals[signal];
}
