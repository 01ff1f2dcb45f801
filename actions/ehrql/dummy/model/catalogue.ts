// The sources of a study's coded events. Every code belongs to one source, which has random streams of its own.
import { posix } from "node:path";
import { keyOfText } from "../../../runtime/random.ts";
import { dayNumber } from "../../../tables/values/dates.ts";
import type { Described, Settings } from "../settings.ts";
import type { Codelist } from "./codelists.ts";
import { allows, type Condition, FIRST_EVENT } from "./condition.ts";
import type { Person } from "./people.ts";
import { type CodeSystem, FIRST_ADMISSION, SYSTEMS, storedCode } from "./tables.ts";
import {
  type Distribution,
  type Limits,
  MEASURED,
  MEASUREMENTS,
  subjectOfCode,
  subjectOfList,
  TOPICS,
  type Topic,
} from "./topics.ts";
import { backgroundCodes } from "./values.ts";

/** What is known of one code. */
export interface Code {
  /** As it is stored. */
  readonly text: string;
  readonly source: Source;
  /** Besides those of its source's condition. */
  readonly limits: readonly Limits[];
  /** The distribution of its numbers, if that is known. Few definitions ask. */
  values(): Distribution | undefined;
}

/** One system's part of a codelist; or one code that is in no codelist; or the events that belong to none. */
export interface Source {
  readonly kind: "codelist" | "inline" | "background";
  /** Names its random streams. Those of its onset are its condition's, which a list's systems share. */
  readonly key: number;
  readonly system: CodeSystem;
  readonly condition: Condition;
  /** The stored codes that it owns. */
  readonly codes: string[];
  /** Those of them that most patients have, if its topic says. */
  readonly usualCodes: string[];
}

interface ListFacts {
  termOf(stored: string): string;
  readonly source: Source;
  readonly statedValues: Distribution | undefined;
  readonly usualValues: Distribution | undefined;
}

/** Described conditions start later than others, so that a high incidence leaves people at risk in a study's years. */
const FIRST_DESCRIBED_EVENT = dayNumber(2010, 1, 1);

const DEFAULTS = {
  clinical: { incidence: 0.015, perDecade: 1.35, recurrence: 0.3, duration: Infinity },
  hospital: { incidence: 0.025, perDecade: 1.35, recurrence: 0.15, duration: Infinity },
  medication: { incidence: 0.025, perDecade: 1.3, recurrence: 5, duration: 3 },
};

const isHospital = (system: CodeSystem): boolean => system === "ICD10Code" || system === "OPCS4Code";

function conditionOf(
  name: string,
  systems: readonly CodeSystem[],
  topic: Omit<Topic, "words"> = {},
  described?: Described,
): Condition {
  const inHospital = systems.every(isHospital);
  const isDrug = systems.every((system) => system === "DMDCode");
  const usual = DEFAULTS[inHospital ? "hospital" : isDrug ? "medication" : "clinical"];
  const isStated = described?.incidence !== undefined;
  // A stated incidence holds at every age, unless a ratio for age is stated too.
  const perDecade = described?.perDecade ?? (isStated ? 1 : (topic.perDecade ?? usual.perDecade));
  const from =
    described?.from ?? Math.max(topic.from ?? -Infinity, isStated ? FIRST_DESCRIBED_EVENT : FIRST_EVENT);
  // Frailty would confound a hazard ratio that the study has planted.
  const isIndependent = isStated || described?.hasRatios === true;
  const sex = described?.sex ?? topic.sex;
  return {
    key: keyOfText(name),
    sex: sex === "any" ? undefined : sex,
    ages: described?.ages ?? topic.ages,
    from: inHospital ? Math.max(from, FIRST_ADMISSION) : from,
    incidence: described?.incidence ?? topic.incidence ?? usual.incidence,
    ageSlope: Math.log(perDecade) / 10,
    sexRatios: described?.sexRatios,
    exposures: [],
    recurrence: described?.recurrence ?? (isDrug ? undefined : topic.recurrence) ?? usual.recurrence,
    duration: described?.recurrence === undefined ? usual.duration : Infinity,
    followsFrailty: !isIndependent && !topic.isRoutine,
    needsHospital: !isIndependent && inHospital,
    isDescribed: described !== undefined,
  };
}

/** OPCS-4 codes look like those of ICD-10, to which the topics' patterns refer. */
const topicOf = (system: CodeSystem, code: string, term: string) =>
  subjectOfCode(TOPICS, system === "OPCS4Code" ? "" : code, term);

const isMeasurable = (system: CodeSystem): boolean => system === "SNOMEDCTCode" || system === "CTV3Code";

const measurementOf = (system: CodeSystem, code: string, term: string) =>
  isMeasurable(system) ? subjectOfCode(MEASUREMENTS, code, term) : undefined;

const bySystem = <Item>(make: (system: CodeSystem) => Item) =>
  Object.fromEntries(SYSTEMS.map((system) => [system, make(system)])) as Record<CodeSystem, Item>;

export class Catalogue {
  /** Those of the codelists, and the background of each system. */
  readonly sources: Source[] = [];
  readonly background: Readonly<Record<CodeSystem, Source>>;
  /** By stored code. A null marks a listed ICD-10 category that is only ever recorded with a further digit. */
  private readonly owners = bySystem(() => new Map<string, Source | null>());
  private readonly listOf = new Map<Source, ListFacts>();
  /** By stored code, the lists that have it besides its owner. */
  private readonly sharers = bySystem(() => new Map<string, ListFacts[]>());
  private readonly known = bySystem(() => new Map<string, Code>());
  private readonly inline = bySystem(() => new Map<string, Source>());

  constructor(codelists: readonly Codelist[], settings: Settings) {
    const size = ({ codes }: Codelist): number => Math.max(0, ...[...codes.values()].map(({ size }) => size));
    const isDescribed = ({ path }: Codelist): number => Number(settings.conditions.has(path));
    // The first list to have a code owns it. A short list is the more specific, and a long one is then a union.
    const inOrder = codelists.toSorted((a, b) => isDescribed(b) - isDescribed(a) || size(a) - size(b));
    const conditions = new Map(inOrder.map((list) => [list.path, this.add(list, settings)]));
    for (const [path, { exposures }] of settings.conditions) {
      for (const [other, ratio] of exposures)
        conditions.get(path)!.exposures.push({ condition: conditions.get(other)!, ratio });
    }
    this.background = bySystem((system) => {
      const source = newSource("background", system, conditionOf(`background ${system}`, [system]));
      for (const code of backgroundCodes(system)) this.claim(source, code);
      this.sources.push(source);
      return source;
    });
  }

  isListed(system: CodeSystem, code: string): boolean {
    return this.owners[system].has(storedCode(system, code));
  }

  /** The codelist's or background's source that records this stored code, if there is one. */
  ownerOf(system: CodeSystem, stored: string): Source | undefined {
    return this.owners[system].get(stored) ?? undefined;
  }

  /** The source of a code that is in no codelist. It depends on nothing but the code. */
  inlineSource(system: CodeSystem, code: string): Source {
    const stored = storedCode(system, code);
    let source = this.inline[system].get(stored);
    if (!source) {
      const topic = topicOf(system, stored, "") ?? (measurementOf(system, stored, "") && MEASURED);
      source = newSource("inline", system, conditionOf(`${system} ${stored}`, [system], topic));
      source.codes.push(stored);
      this.inline[system].set(stored, source);
    }
    return source;
  }

  /** It is worked out when first used, since most codes of a long list never are. */
  code(system: CodeSystem, stored: string): Code {
    let code = this.known[system].get(stored);
    if (!code) {
      code = this.newCode(system, stored);
      this.known[system].set(stored, code);
    }
    return code;
  }

  private newCode(system: CodeSystem, stored: string): Code {
    const source = this.ownerOf(system, stored) ?? this.inlineSource(system, stored);
    const own = this.listOf.get(source);
    const others = this.sharers[system].get(stored) ?? [];
    const lists = own ? [own, ...others] : others;
    const term = own?.termOf(stored) ?? "";
    // A man must not seem pregnant by way of a code that a list of diabetes shares with a list of pregnancy.
    const topic = system === "DMDCode" ? undefined : topicOf(system, stored, term);
    const limits = [...(topic ? [topic] : []), ...others.map((list) => list.source.condition)];
    let values: Distribution | null | undefined;
    const valuesOf = (): Distribution | undefined => {
      if (values === undefined) {
        values =
          lists.find((list) => list.statedValues)?.statedValues ??
          measurementOf(system, stored, term)?.values ??
          lists.find((list) => list.usualValues)?.usualValues ??
          null;
      }
      return values ?? undefined;
    };
    return { text: stored, source, limits: source.condition.isDescribed ? [] : limits, values: valuesOf };
  }

  private add({ path, codes: systems, termAt }: Codelist, settings: Settings): Condition {
    const name = posix.basename(path, ".csv");
    const [system = "SNOMEDCTCode", rows = new Map<string, number>()] = [...systems][0] ?? [];
    const codes = [...rows.keys()];
    const measurement = isMeasurable(system)
      ? subjectOfList(MEASUREMENTS, name, codes, (code) =>
          measurementOf(system, code, termAt(rows.get(code))),
        )
      : undefined;
    const statedValues = settings.values.get(path);
    const topic = subjectOfList(TOPICS, name, codes, (code) => topicOf(system, code, termAt(rows.get(code))));
    const usual = topic ?? (measurement || statedValues ? MEASURED : undefined);
    const condition = conditionOf(path, [...systems.keys()], usual, settings.conditions.get(path));

    for (const [system, rows] of systems) {
      const source = newSource("codelist", system, condition);
      const divided = new Set(
        system === "ICD10Code"
          ? [...rows.keys()].flatMap((code) => (code.length > 3 ? code.slice(0, 3) : []))
          : [],
      );
      const termOf = (stored: string): string => termAt(rows.get(stored) ?? rows.get(stored.slice(0, 3)));
      const list = { termOf, source, statedValues, usualValues: measurement?.values };
      const sharers = this.sharers[system];
      rows.forEach((row, code) => {
        const stored = storedCode(system, code);
        if (divided.has(code)) {
          if (!this.owners[system].has(stored)) this.owners[system].set(stored, null);
        } else if (!this.claim(source, stored)) sharers.set(stored, [...(sharers.get(stored) ?? []), list]);
        else if (topic?.usualTerm?.test(termAt(row))) source.usualCodes.push(stored);
      });
      this.listOf.set(source, list);
      if (source.codes.length > 0) this.sources.push(source);
    }
    return condition;
  }

  private claim(source: Source, stored: string): boolean {
    const owners = this.owners[source.system];
    if (owners.get(stored)) return false;
    owners.set(stored, source);
    source.codes.push(stored);
    return true;
  }
}

function newSource(kind: Source["kind"], system: CodeSystem, condition: Condition): Source {
  return { kind, key: condition.key + SYSTEMS.indexOf(system), system, condition, codes: [], usualCodes: [] };
}

/** Whether the lists and the term of a code let this patient have it on this day. */
export function suits({ limits }: Code, person: Person, date: number): boolean {
  for (let at = 0; at < limits.length; at++) if (!allows(limits[at]!, person, date)) return false;
  return true;
}
