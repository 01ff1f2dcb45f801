import { explainError, UserError } from "../../common/errors.ts";

/** ehrQL's exit statuses, by what is to blame. */
export const STATUS = { usage: 2, definition: 10, dataFile: 11, permission: 12, assurance: 13 } as const;

/** Whatever the user can put right in `work` is a problem with a data file. */
export async function readingData<Result>(work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    const message = explainError(error);
    throw message === undefined ? error : new UserError(message, STATUS.dataFile);
  }
}
