// Which sources of events a query can see. The others need not be simulated, since they cannot change its result.
import { allNodes, lineage, terms } from "../../query/graph.ts";
import type { Frame, QueryNode, Series } from "../../query/model.ts";
import type { TableSchema } from "../../query/tables/schemas.ts";
import { activeCodes } from "./inline-codes.ts";
import type { Source } from "./model/catalogue.ts";
import { DEATH_TABLES } from "./model/people.ts";
import { SimulatedTable } from "./model/simulated-table.ts";
import { type CodeSystem, systemOf, tableModel } from "./model/tables.ts";
import { codeString } from "./model/values.ts";
import { containsAnyOf } from "./solver/readers.ts";
import type { Study } from "./study.ts";

/** A node that looks for some codes in a column of codes. */
interface CodeTest {
  readonly system: CodeSystem;
  readonly matches: (stored: string) => boolean;
  /** The codelists' and the background's sources that have a code which it matches. */
  readonly listed: ReadonlySet<Source>;
  /** Those that it gives events to. */
  readonly inline: readonly Source[];
  /** Whether it could match an inline code that only another definition gives events to. */
  readonly isOpen: boolean;
}

/** For each table, the tests of which an event must pass one to be seen; or null, if any event may be seen. */
type Filters = ReadonlyMap<string, ReadonlySet<CodeTest> | null>;

export type Visibility = (table: string) => (source: Source) => boolean;

export const EVERYTHING: Visibility = () => () => true;

/** The sources that one definition knows of. */
export class Sources {
  readonly study: Study;
  readonly all: readonly Source[];
  private readonly tests = new Map<string, CodeTest | undefined>();

  /** With `includesWritten`, it has the inline codes of the study's other definitions, even if it cannot see them. */
  constructor(study: Study, roots: readonly Series[], includesWritten = false) {
    this.study = study;
    const tests = allNodes(roots).flatMap((node) => this.testOf(node) ?? []);
    const isOpen =
      includesWritten ||
      tests.some((test) => test.isOpen) ||
      [...this.filtersOf(roots).values()].includes(null);
    const inline = new Set([
      ...tests.flatMap((test) => test.inline),
      ...(isOpen ? study.writtenSources() : []),
    ]);
    this.all = [...study.catalogue.sources, ...[...inline].sort((a, b) => a.key - b.key)];
  }

  visibleTo(roots: readonly Series[]): Visibility {
    const filters = this.filtersOf(roots);
    return (table) => {
      const tests = filters.get(table);
      if (!tests) return () => true;
      const listed = new Set([...tests].flatMap((test) => [...test.listed]));
      const known = new Map<Source, boolean>();
      return (source) => {
        if (source.kind !== "inline") return listed.has(source);
        if (!known.has(source))
          known.set(
            source,
            [...tests].some((test) => test.system === source.system && test.matches(source.codes[0]!)),
          );
        return known.get(source)!;
      };
    };
  }

  table(schema: TableSchema, visibility: Visibility): SimulatedTable {
    return new SimulatedTable(schema, this.study, this.all, visibility(schema.name));
  }

  private filtersOf(roots: readonly Series[]): Filters {
    const filters = new Map<string, Set<CodeTest> | null>();
    const vague = this.study.catalogue.background.ICD10Code;
    const nodes = allNodes(roots);
    for (const frame of new Set([...roots.map(({ domain }) => domain), ...nodes.map(rowsUsedBy)])) {
      const name = frame?.schema.name ?? "";
      if (!frame || tableModel(name).systems.length === 0 || DEATH_TABLES.includes(name)) continue;
      if (filters.get(name) === null) continue;
      const tests = this.restrictionOfAll(lineage(frame).conditions);
      // Any hospital event may have a vague diagnosis beside its own.
      if (!tests || tests.some((test) => test.listed.has(vague))) filters.set(name, null);
      else if (!filters.has(name)) filters.set(name, new Set(tests));
      else for (const test of tests) filters.get(name)!.add(test);
    }
    // Every condition competes to be the underlying cause of a death.
    for (const node of nodes) {
      const name = node.kind === "column" && node.type === "ICD10Code" ? node.source.schema.name : "";
      if (DEATH_TABLES.includes(name)) filters.set(name, null);
    }
    return filters;
  }

  private restrictionOfAll(conditions: readonly Series[]): readonly CodeTest[] | undefined {
    // The last filter is usually the narrowest, as when many columns each narrow one list of events.
    for (const condition of conditions.flatMap((each) => terms("and", each)).reverse()) {
      const tests = this.restrictionOf(condition);
      if (tests) return tests;
    }
    return undefined;
  }

  /** Tests of which an event must pass one, if it is to meet the condition. */
  private restrictionOf(condition: Series): readonly CodeTest[] | undefined {
    if (condition.kind === "value" && condition.value !== true) return [];
    if (condition.domain === null) return undefined;
    if (condition.kind === "call" && condition.operator === "or") {
      const parts = terms("or", condition).map((term) => this.restrictionOfAll([term]));
      return parts.includes(undefined) ? undefined : parts.flatMap((part) => part!);
    }
    const test =
      condition.kind === "lookup" ? undefined : this.testOf(categoryTestedBy(condition) ?? condition);
    return test && [test];
  }

  private testOf(node: QueryNode): CodeTest | undefined {
    if (!this.tests.has(node.id)) this.tests.set(node.id, this.newTest(node));
    return this.tests.get(node.id);
  }

  private newTest(node: QueryNode): CodeTest | undefined {
    const [column, values = [], isSearch] = soughtBy(node) ?? [];
    if (column?.kind !== "column") return undefined;
    const { name, columns } = column.source.schema;
    const system = systemOf(name, column.name, columns[column.name]!);
    if (!system) return undefined;
    const { catalogue } = this.study;
    const codes = values as readonly string[];
    const { active, isPartial } = activeCodes(catalogue, system, codes);
    const inline = active.map((code) => catalogue.inlineSource(system, code));
    if (isSearch) {
      const contains = containsAnyOf(codes);
      const matches = (stored: string): boolean => contains(codeString([stored]));
      const listed = catalogue.sources.filter(
        (source) => source.system === system && source.codes.some(matches),
      );
      const hasPrefix = codes.some((code) => code.length < 4);
      return { system, matches, listed: new Set(listed), inline, isOpen: isPartial || hasPrefix };
    }
    const listed = new Set<Source>();
    for (const code of codes) {
      const owner = catalogue.ownerOf(system, code);
      if (owner) listed.add(owner);
    }
    let members: Set<string> | undefined;
    const matches = (stored: string): boolean => {
      members ??= new Set(codes);
      return members.has(stored);
    };
    return { system, matches, listed, inline, isOpen: isPartial };
  }
}

/** The frame whose rows a node counts, aggregates or picks among. */
function rowsUsedBy(node: QueryNode): Frame | null {
  if (node.kind === "exists" || node.kind === "count" || node.kind === "pick") return node.source;
  if (node.kind === "aggregate" || node.kind === "episodes") return node.source.domain;
  return node.kind === "isAmong" ? node.events.domain : null;
}

function soughtBy(node: QueryNode): readonly [Series, readonly unknown[], isSearch: boolean] | undefined {
  if (node.kind === "isIn" || node.kind === "containsAny")
    return [node.source, node.values, node.kind !== "isIn"];
  if (node.kind === "lookup") return [node.source, node.keys, false];
  if (node.kind !== "call" || (node.operator !== "eq" && node.operator !== "contains")) return undefined;
  const [source, other] = node.args as [Series, Series];
  if (other.kind !== "value" || typeof other.value !== "string") return undefined;
  return [source, [other.value], node.operator === "contains"];
}

/** For a condition such as `code.to_category(list) == "S"`, the lookup, whose keys are the only codes that can pass. */
function categoryTestedBy(condition: Series): Series | undefined {
  const inner = condition.kind === "call" && condition.operator === "not" ? condition.args[0]! : undefined;
  const tested =
    inner?.kind === "call" && inner.operator === "isNull" ? inner.args[0] : soughtBy(condition)?.[0];
  const hasNoDefault =
    tested?.kind === "lookup" && tested.otherwise.kind === "value" && tested.otherwise.value === null;
  return hasNoDefault ? tested : undefined;
}
