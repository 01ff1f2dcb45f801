// One table of the dummy population. A patient's rows follow from the seed, the id and the study's codelists.
import type { Scalar } from "../../../query/model.ts";
import { type ColumnSchema, type TableSchema, tableSchema } from "../../../query/tables/schemas.ts";
import type { Catalogue, Source } from "./catalogue.ts";
import { ColumnModel } from "./columns.ts";
import { addBackground, addEvents, type Entry } from "./events.ts";
import { emisDetails, type Facts, HISTORIES, type Person } from "./people.ts";
import { type CodeSystem, systemOf, type TableModel, tableModel } from "./tables.ts";
import { vaccinationsOf } from "./vaccines.ts";
import { type Draw, nullShare, valueDraw } from "./values.ts";

/** What the solver made of one table. */
export interface Edit {
  readonly entries: readonly Entry[];
  /** Whether the entries stand in for a source's events. The other sources give their events as usual. */
  readonly replaces: (source: Source) => boolean;
}

export interface Patient {
  readonly person: Person;
  /** By table, for a patient who was built towards a definition. */
  readonly edits?: ReadonlyMap<string, Edit>;
}

export interface SimulatedColumn {
  readonly name: string;
  readonly schema: ColumnSchema;
  /** Given if it holds its event's code. */
  readonly system: CodeSystem | undefined;
  value(entry: Entry, person: Person): Scalar | null;
  /** Any believable value, for a row that the solver adds. */
  readonly draw: Draw;
  readonly nullShare: number;
}

export const PATIENTS = tableSchema("core", "patients")!;

/** How many people have a row in a table of patients that the definition declares. */
const SHARE_WITH_ROW = 0.8;

export class SimulatedTable {
  readonly schema: TableSchema;
  readonly model: TableModel;
  readonly columns: readonly SimulatedColumn[];
  /** Those whose events are simulated, besides the background. */
  readonly sources: readonly Source[];
  private readonly catalogue: Catalogue;
  private readonly diseaseName: (name: string) => string;
  private readonly background: Source | undefined;
  private readonly hasBackground: boolean;
  private readonly history: ((person: Person) => Facts[]) | undefined;

  /** To save time, the events of the sources that are not `wanted` are left out. */
  constructor(
    schema: TableSchema,
    { catalogue, diseaseName }: { catalogue: Catalogue; diseaseName: (name: string) => string },
    all: readonly Source[],
    wanted: (source: Source) => boolean,
  ) {
    const model = tableModel(schema.name);
    this.schema = schema;
    this.model = model;
    this.catalogue = catalogue;
    this.diseaseName = "target_disease" in schema.columns ? diseaseName : (name) => name;
    this.history = schema.name === PATIENTS.name ? identity(schema) : HISTORIES.get(schema.name);
    this.sources = all.filter(
      (source) => source.kind !== "background" && model.systems.includes(source.system) && wanted(source),
    );
    this.background = model.systems[0] && catalogue.background[model.systems[0]];
    this.hasBackground = !this.background || wanted(this.background);
    const columns = new ColumnModel(catalogue, all);
    this.columns = Object.entries(schema.columns).map(([name, column]): SimulatedColumn => {
      const fill = columns.fill(schema.name, name, column);
      return {
        name,
        schema: column,
        system: systemOf(schema.name, name, column),
        value: (entry, person) => {
          const fact = entry.facts?.[name];
          return fact === undefined ? fill(entry, person) : fact;
        },
        draw: valueDraw(schema.name, name, column),
        nullShare: nullShare(name, column),
      };
    });
  }

  entriesOf({ person, edits }: Patient): readonly Entry[] {
    const { catalogue, model, background } = this;
    const edit = edits?.get(this.schema.name);
    if (edit && (this.history || !background)) return edit.entries;
    if (this.history) {
      return this.history(person).map((facts, index) => {
        const random = person.random.named(model.key + index);
        return { random, date: null, code: undefined, facts };
      });
    }
    if (this.schema.name === "vaccinations") return vaccinationsOf(person, model.key, this.diseaseName);

    const entries = edit ? [...edit.entries] : [];
    if (this.schema.level === "patient") {
      const random = person.random.named(model.key);
      addBackground(entries, catalogue, { ...model, background: [1, 0.5] }, undefined, person);
      return random.named(model.key).chance(SHARE_WITH_ROW) ? entries.slice(0, 1) : [];
    }
    if (this.hasBackground && !(background && edit?.replaces(background)))
      addBackground(entries, catalogue, model, background, person);
    for (const source of this.sources)
      if (!edit?.replaces(source)) addEvents(entries, catalogue, model, source, person);
    return entries;
  }
}

function identity({ columns }: TableSchema): (person: Person) => Facts[] {
  const sexes = columns.sex?.categories;
  const hasDetails = Object.keys(columns).some((name) => !(name in PATIENTS.columns));
  return (person) => {
    const sex = !sexes || sexes.includes(person.sex) ? person.sex : "unknown";
    const facts = { date_of_birth: person.birth, sex, date_of_death: person.death };
    return [hasDetails ? { ...facts, ...emisDetails(person) } : facts];
  };
}
