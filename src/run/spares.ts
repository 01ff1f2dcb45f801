// The folders of finished jobs, waiting for the next. Each is a job folder, so a later run clears it up after a crash.
import type { Staged } from "../workspace/stage.ts";
import type { JobFolder } from "./job-folder.ts";

interface Spare {
  readonly folder: JobFolder;
  readonly staged: Staged;
}

export class Spares {
  readonly #spares: Spare[] = [];

  /** Takes the files of a job that has ended. */
  keep(finished: JobFolder, staged: Staged): void {
    const folder = finished.passOnWorkspace();
    if (folder) this.#spares.push({ folder, staged });
  }

  take(keeper: JobFolder["keeper"]): Spare | undefined {
    const index = this.#spares.findIndex(({ folder }) => folder.keeper === keeper);
    return index < 0 ? undefined : this.#spares.splice(index, 1)[0];
  }

  removeAll(): Promise<void>[] {
    return this.#spares.splice(0).map(({ folder }) => folder.remove(false));
  }
}
