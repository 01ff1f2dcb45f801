import { formatCount } from "./text.ts";

/** Lets the first few of a kind of message through, and counts the rest, so that they do not drown a run. */
export class Quota {
  #seen = 0;

  constructor(
    private readonly most: number,
    private readonly describeRest: (count: string) => string,
  ) {}

  admits(): boolean {
    return ++this.#seen <= this.most;
  }

  /** The line that stands for those held back since it was last called, if there are any. */
  rest(): string[] {
    const count = this.#seen - this.most;
    if (count <= 0) return [];
    this.#seen = this.most;
    return [this.describeRest(formatCount(count))];
  }
}
