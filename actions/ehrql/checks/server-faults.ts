// Queries that have a plain meaning, and that OpenSAFELY's own ehrQL refuses or gets wrong.
import * as q from "../../query/build.ts";
import { firstSort, inputs, inputsFirst, pickedColumns } from "../../query/graph.ts";
import type { NodeOf, QueryNode } from "../../query/model.ts";
import { tieBreakers } from "../../query/picks.ts";
import { listed, type Slip, type Subject } from "./check.ts";

/**
 * ehrQL recurses through a query, and Python's stack has room for only so many levels. These were found by trial.
 * It loads each output in turn, and does not go again into what an earlier output brought.
 */
const MOST_LEVELS_TO_LOAD = 159;
const MOST_LEVELS_TO_RUN = 320;

export function* ownTables({ nodes }: Subject): Iterable<Slip> {
  for (const node of nodes) {
    if (node.kind !== "table" || !node.schema.isOwn) continue;
    yield {
      kind: "server",
      code: "own-table",
      node,
      message: `The table ${node.schema.name} is declared with @table, and OpenSAFELY's own ehrQL reads only its own tables.`,
      remedy: "Import the table from ehrql.tables, or read one row for each patient with table_from_file().",
    };
  }
}

/** How many levels a node takes in ehrQL's own graph, which joins the codes of a search two at a time. */
function levels(node: QueryNode): number {
  return node.kind === "containsAny" ? node.values.length : node.kind === "lookup" ? 2 : 1;
}

export function* tooDeep({ queries }: Subject): Iterable<Slip> {
  const depths = new Map<string, number>();
  for (const output of queries.flat()) {
    const isNew = ({ id }: QueryNode) => !depths.has(id);
    const fresh = inputsFirst<QueryNode>([output], (node) => inputs(node).filter(isNew)).filter(isNew);
    const freshDepths = new Map<string, number>();
    for (const node of fresh) {
      for (const known of [depths, freshDepths]) {
        const below = inputs(node).reduce((most, { id }) => Math.max(most, known.get(id) ?? 0), 0);
        known.set(node.id, below + levels(node));
      }
    }
    const node = fresh.find(
      ({ id }) => freshDepths.get(id)! > MOST_LEVELS_TO_LOAD || depths.get(id)! > MOST_LEVELS_TO_RUN,
    );
    if (!node) continue;
    const search = fresh.find(
      (each) => each.kind === "containsAny" && levels(each) > MOST_LEVELS_TO_LOAD / 2,
    );
    const fault = "OpenSAFELY's own ehrQL stops with a RecursionError";
    yield {
      kind: "server",
      code: "query-too-deep",
      ...(search
        ? {
            node: search,
            message: `${fault} on a search for ${levels(search)} codes at once.`,
            remedy: "Search for at most 100 at a time and join the searches with |, or use shorter prefixes.",
          }
        : {
            node,
            message: `${fault} on a chain of more than about ${MOST_LEVELS_TO_LOAD} operations.`,
            remedy: "Use is_in() or one case() in place of a loop, or combine the parts in groups of 100.",
          }),
    };
  }
}

/** ehrQL keeps one next tie-breaker for each sort, so two picks from the same sort overwrite each other's. */
export function* sharedTies({ queries }: Subject): Iterable<Slip> {
  for (const query of queries) {
    const following = new Map<string, string>();
    for (const columns of pickedColumns(query).values()) {
      const pick = columns[0]!.source as NodeOf<"pick">;
      const { source, key } = firstSort(pick)!;
      let previous = key.id;
      for (const name of tieBreakers(columns)) {
        const rival = following.get(source.id + previous) ?? name;
        following.set(source.id + previous, rival);
        previous = q.column(source, name).id;
        if (rival === name) continue;
        yield {
          kind: "server",
          code: "shared-sort-tie",
          node: pick,
          message:
            `Two rows are picked from one sort_by(), and ${rival} is read from one and ${name} from the other. ` +
            "Where rows tie, OpenSAFELY's own ehrQL may pick another row than is picked here.",
          remedy: `Add ${listed([rival, name].sort())} to the end of that sort_by(), so that ties are broken as you choose.`,
        };
        break;
      }
    }
  }
}
