import type { QueryNode } from "../../../query/model.ts";

/** Remembers what is made from a node, since a node can be large and is met again for every patient. */
export function perNode<Node extends QueryNode, Result extends object>(
  make: (node: Node) => Result,
): (node: Node) => Result {
  const made = new WeakMap<Node, Result>();
  return (node) => {
    const known = made.get(node);
    if (known) return known;
    const result = make(node);
    made.set(node, result);
    return result;
  };
}
