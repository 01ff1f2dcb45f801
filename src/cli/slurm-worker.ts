import type { Command } from "commander";
import { interruption } from "./shared.ts";

/** Not for people: it is what `run --executor slurm` submits. */
export function addSlurmWorker(program: Command): void {
  program
    .command("slurm-worker", { hidden: true })
    .argument("<folder>")
    .action(async (folder: string) => {
      const signal = interruption();
      await (await import("../executors/slurm/worker.ts")).workOnNode(folder, signal);
    });
}
