// Output patterns. `*` stands for any text within one name; every other character stands for itself.

export function matchesPattern(pattern: string, path: string): boolean {
  if (!pattern.includes("*")) return pattern === path;
  const [patterns, names] = [pattern.split("/"), path.split("/")];
  return patterns.length === names.length && patterns.every((part, i) => matchesName(part, names[i]!));
}

/** No regular expression, which many stars would send backtracking. */
function matchesName(pattern: string, name: string): boolean {
  const [first = "", ...middle] = pattern.split("*");
  const last = middle.pop();
  if (last === undefined) return first === name;
  if (!name.startsWith(first) || !name.endsWith(last)) return false;
  let position = first.length;
  for (const piece of middle) {
    position = name.indexOf(piece, position);
    if (position < 0) return false;
    position += piece.length;
  }
  return position <= name.length - last.length;
}

/** Finds the patterns that match a path without trying them all, as a study can have thousands of each. */
export class PatternIndex<Item extends { readonly pattern: string }> {
  /** By the lengths of their fixed beginning and end, then by that text. */
  readonly #shapes = new Map<string, { head: number; tail: number; items: Map<string, Item[]> }>();
  readonly #exact = new Map<string, Item[]>();

  constructor(items: Iterable<Item>) {
    for (const item of items) {
      const { pattern } = item;
      const head = pattern.indexOf("*");
      if (head < 0) {
        append(this.#exact, pattern, item);
        continue;
      }
      const tail = pattern.length - pattern.lastIndexOf("*") - 1;
      const shape = this.#shapes.get(`${head} ${tail}`) ?? { head, tail, items: new Map() };
      this.#shapes.set(`${head} ${tail}`, shape);
      append(shape.items, ends(pattern, head, tail), item);
    }
  }

  matching(path: string): Item[] {
    const found = [...(this.#exact.get(path) ?? [])];
    for (const { head, tail, items } of this.#shapes.values()) {
      if (head + tail > path.length) continue;
      for (const item of items.get(ends(path, head, tail)) ?? []) {
        if (matchesPattern(item.pattern, path)) found.push(item);
      }
    }
    return found;
  }
}

function ends(text: string, head: number, tail: number): string {
  return text.slice(0, head) + text.slice(text.length - tail);
}

export function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}
