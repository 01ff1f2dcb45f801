import { UserError } from "../../../common/errors.ts";

/** A mistake in a definition, found by code that does not know where it is. `locate` adds that. */
export class Mistake extends UserError {}

export interface Place {
  readonly location: string;
  readonly name?: string;
}

export function describePlace({ location, name }: Place): string {
  return name === undefined ? location : `${location}: variable "${name}"`;
}

export function locate<Result>(place: Place, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof Mistake ? new UserError(`${describePlace(place)}: ${error.message}`) : error;
  }
}

/** A list for a message, cut short if it is long. */
export function listOf(words: Iterable<string>): string {
  const all = [...new Set(words)];
  return all.slice(0, 20).join(", ") + (all.length > 20 ? `, and ${all.length - 20} more` : "");
}
