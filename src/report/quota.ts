import { formatCount } from "../../common/text.ts";

/** Lets the first few of a kind of message through, and counts the rest, so that they do not drown a run. */
export class Quota {
  #admitted = 0;
  #heldBack = 0;

  constructor(
    private readonly most: number,
    private readonly describeRest: (count: string) => string,
  ) {}

  /** A message that is not `isWanted` is held back, whatever room is left. */
  admits(isWanted = true): boolean {
    const hasRoom = isWanted && this.#admitted < this.most;
    if (hasRoom) this.#admitted++;
    else this.#heldBack++;
    return hasRoom;
  }

  /** The line that stands for those held back since it was last called, if there are any. */
  rest(): string[] {
    const count = this.#heldBack;
    this.#heldBack = 0;
    return count > 0 ? [this.describeRest(formatCount(count))] : [];
  }
}
