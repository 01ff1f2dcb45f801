import { mersenne } from "pure-rand/generator/mersenne";
import { allRows } from "../rows.ts";

/** The permutations that numpy's `RandomState(seed)` gives when it is seeded afresh for each. */
export class NumpyShuffle {
  private readonly generator: { next(): number };
  /** Every permutation reads the same outputs of the generator, from the start. */
  private readonly outputs: number[] = [];
  private readonly bySize = new Map<number, readonly number[]>();

  constructor(
    seed: number,
    private readonly wanted: number,
  ) {
    this.generator = mersenne(seed);
  }

  /** The first `wanted` entries of the permutation of 0 to `size` - 1. */
  first(size: number): readonly number[] {
    let first = this.bySize.get(size);
    if (!first) {
      first = [...this.permutation(size).subarray(0, this.wanted)];
      this.bySize.set(size, first);
    }
    return first;
  }

  private permutation(size: number): Int32Array {
    const { outputs } = this;
    const entries = allRows(size);
    for (let last = size - 1, read = 0; last > 0; read++) {
      if (read === outputs.length) outputs.push(this.generator.next());
      const other = outputs[read]! & (-1 >>> Math.clz32(last));
      if (other > last) continue;
      const entry = entries[last]!;
      entries[last--] = entries[other]!;
      entries[other] = entry;
    }
    return entries;
  }
}
