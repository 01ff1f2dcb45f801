const SHORT_RANGE = 16;

/**
 * Sorts rows by their keys, in place, and leaves ties in the order that numpy's default `argsort` does on
 * dates. That is an introsort: unstable, but always the same.
 */
export function sortAsNumpy(rows: Int32Array, keys: Float64Array): void {
  const sorter = new Introsort(rows, keys);
  sorter.sort(0, rows.length - 1, 2 * Math.floor(Math.log2(rows.length || 1)));
}

/** Every range includes both of its ends. */
class Introsort {
  constructor(
    private readonly rows: Int32Array,
    private readonly keys: Float64Array,
  ) {}

  /** Only the larger side of a split has its budget checked. */
  sort(low: number, high: number, budget: number): void {
    if (budget < 0) this.heapsort(low, high);
    else this.quicksort(low, high, budget);
  }

  private quicksort(low: number, high: number, budget: number): void {
    if (high - low < SHORT_RANGE) {
      this.insertionSort(low, high);
      return;
    }
    const pivot = this.partition(low, high);
    if (pivot - low < high - pivot) {
      this.quicksort(low, pivot - 1, budget - 1);
      this.sort(pivot + 1, high, budget - 1);
    } else {
      this.quicksort(pivot + 1, high, budget - 1);
      this.sort(low, pivot - 1, budget - 1);
    }
  }

  private partition(low: number, high: number): number {
    const middle = low + ((high - low) >> 1);
    if (this.precedes(middle, low)) this.swap(middle, low);
    if (this.precedes(high, middle)) this.swap(high, middle);
    if (this.precedes(middle, low)) this.swap(middle, low);
    const pivot = high - 1;
    this.swap(middle, pivot);
    let up = low;
    let down = pivot;
    for (;;) {
      do up++;
      while (this.precedes(up, pivot));
      do down--;
      while (this.precedes(pivot, down));
      if (up >= down) break;
      this.swap(up, down);
    }
    this.swap(up, pivot);
    return up;
  }

  private insertionSort(low: number, high: number): void {
    for (let next = low + 1; next <= high; next++) {
      for (let at = next; at > low && this.precedes(at, at - 1); at--) this.swap(at, at - 1);
    }
  }

  private heapsort(low: number, high: number): void {
    const size = high - low + 1;
    for (let top = (size >> 1) - 1; top >= 0; top--) this.siftDown(low, top, size);
    for (let left = size - 1; left > 0; left--) {
      this.swap(low, low + left);
      this.siftDown(low, 0, left);
    }
  }

  private siftDown(base: number, top: number, size: number): void {
    for (let parent = top, child = 2 * top + 1; child < size; parent = child, child = 2 * child + 1) {
      if (child + 1 < size && this.precedes(base + child, base + child + 1)) child++;
      if (!this.precedes(base + parent, base + child)) return;
      this.swap(base + parent, base + child);
    }
  }

  private precedes(a: number, b: number): boolean {
    return this.keys[this.rows[a]!]! < this.keys[this.rows[b]!]!;
  }

  private swap(a: number, b: number): void {
    const row = this.rows[a]!;
    this.rows[a] = this.rows[b]!;
    this.rows[b] = row;
  }
}
