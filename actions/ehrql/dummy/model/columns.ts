// The value of each column of a simulated row. Each has a stream of its own, so reading one more changes no other.
import type { Scalar } from "../../../query/model.ts";
import { CODE_FORMATS, type CodeType, type ColumnSchema } from "../../../query/tables/schemas.ts";
import { keyOfText } from "../../../runtime/random.ts";
import type { Catalogue, Source } from "./catalogue.ts";
import { causesOfDeath, type Entry } from "./events.ts";
import { DEATH_TABLES, type Person } from "./people.ts";
import { type CodeSystem, systemOf, type TableModel, tableModel } from "./tables.ts";
import type { Distribution } from "./topics.ts";
import { codeString, nullShare, valueDraw } from "./values.ts";

export type Fill = (entry: Entry, person: Person) => Scalar | null;

/** For a code of which nothing is known. */
const ANY_NUMBER: Distribution = { mean: 30, sd: 6, min: 1 };
/** The share of a measurement's variance that lies between patients, and not between one patient's readings. */
const BETWEEN_PATIENTS = 0.8;
const CHANCE_OF_SECOND_PLACE = 0.3;

/** The keys of an entry's streams that several columns share. */
const STREAM = { diagnoses: 1, value: 2 };

export class ColumnModel {
  private readonly catalogue: Catalogue;
  private readonly diagnoses: readonly Source[];
  private readonly certificates = new WeakMap<Person, string[]>();

  constructor(catalogue: Catalogue, sources: readonly Source[]) {
    this.catalogue = catalogue;
    this.diagnoses = sources.filter(({ system }) => system === "ICD10Code");
  }

  fill(table: string, name: string, schema: ColumnSchema): Fill {
    const model = tableModel(table);
    if (schema.type === "date") return dateFill(model, name, schema);
    const system = systemOf(table, name, schema);
    if (system && DEATH_TABLES.includes(table)) return this.causeFill(name);
    if (system) return this.codeFill(system, name, schema);
    if (model.systems.length > 0 && schema.type === "float") {
      if (name === "numeric_value") return numberOf;
      if (name === "lower_bound") return (entry) => referenceBound(entry, -1.5);
      if (name === "upper_bound") return (entry) => referenceBound(entry, 1.5);
    }
    const [key, draw, empty] = [keyOfText(name), valueDraw(table, name, schema), nullShare(name, schema)];
    // Whatever is recorded on one day belongs to one consultation.
    if (name === "consultation_id") return ({ date }, { random }) => draw(random.named(key).named(date ?? 0));
    return (entry) => {
      const random = entry.random.named(key);
      return random.chance(empty) ? null : draw(random);
    };
  }

  private codeFill(system: CodeSystem, name: string, schema: ColumnSchema): Fill {
    const own = ({ code }: Entry): string | null => (code?.source.system === system ? code.text : null);
    const isString = CODE_FORMATS[schema.type as CodeType].holds !== undefined;
    const isLater = /secondary|_(0?[2-9]|[12]\d)$/.test(name);
    if (system === "ICD10Code") {
      if (isString) return (entry) => orNull(this.diagnosesOf(entry, own(entry)));
      return (entry) => this.diagnosesOf(entry, own(entry))[Number(isLater)] ?? null;
    }
    if (isString) return (entry) => orNull([own(entry) ?? []].flat());
    return isLater ? () => null : own;
  }

  /** The event's own diagnosis, in first or second place, and often a vague one beside it. */
  private diagnosesOf(entry: Entry, own: string | null): string[] {
    const random = entry.random.named(STREAM.diagnoses);
    const { codes } = this.catalogue.background.ICD10Code;
    const vague = codes.length > 0 ? random.pick(codes) : own;
    if (own === null || vague === null || vague === own) return vague === null ? [] : [vague];
    if (!entry.code!.source.condition.isDescribed && random.chance(CHANCE_OF_SECOND_PLACE))
      return [vague, own];
    return random.chance(0.5) ? [own, vague] : [own];
  }

  private causeFill(name: string): Fill {
    const place = Number(/\d+$/.exec(name)?.[0] ?? 1) - 1;
    return (_, person) => {
      if (!this.certificates.has(person))
        this.certificates.set(person, causesOfDeath(this.catalogue, this.diagnoses, person));
      return this.certificates.get(person)![place] ?? null;
    };
  }
}

const orNull = (codes: readonly string[]): string | null => (codes.length > 0 ? codeString(codes) : null);

function dateFill({ sequence, anchor, gap }: TableModel, name: string, schema: ColumnSchema): Fill {
  const place = sequence.indexOf(name);
  if (place < 0 || place === anchor) return ({ date }) => date;
  const direction = Math.sign(place - anchor);
  const steps = sequence.slice(Math.min(place, anchor) + 1, Math.max(place, anchor) + 1).map(keyOfText);
  const [key, empty] = [keyOfText(`${name} is empty`), nullShare(name, schema)];
  return ({ date, random }, { birth, death }) => {
    if (date === null || (empty > 0 && random.named(key).chance(empty))) return null;
    let days = 0;
    // Squaring makes short gaps the commonest.
    for (const step of steps) days += Math.floor(random.named(step).next() ** 2 * (gap + 1));
    return direction < 0
      ? Math.max(birth, date - days)
      : Math.max(date, Math.min(death ?? Infinity, date + days));
  };
}

function rounded(value: number, { sd }: Distribution): number {
  const scale = sd >= 2 ? 10 : sd >= 0.1 || sd === 0 ? 100 : 10 ** Math.ceil(2 - Math.log10(sd));
  return Math.round(value * scale) / scale;
}

/** A patient's readings scatter around a level of their own. One that is out of range is drawn again. */
function numberOf({ code, random: row }: Entry, person: Person): number | null {
  const random = row.named(STREAM.value);
  if (!code?.values() && random.chance(0.1)) return null;
  const values = code?.values() ?? ANY_NUMBER;
  const { mean, sd, min = -Infinity, max = Infinity } = values;
  const level = person.random
    .named(code?.source.condition.key ?? 0)
    .named(STREAM.value)
    .normal();
  let score = Math.sqrt(BETWEEN_PATIENTS) * level + Math.sqrt(1 - BETWEEN_PATIENTS) * random.normal();
  for (let tries = 0; tries < 20 && (mean + sd * score < min || mean + sd * score > max); tries++)
    score = random.normal();
  return Math.min(max, Math.max(min, rounded(mean + sd * score, values)));
}

function referenceBound({ code }: Entry, score: number): number {
  const values = code?.values() ?? ANY_NUMBER;
  return rounded(Math.max(values.min ?? -Infinity, values.mean + score * values.sd), values);
}
