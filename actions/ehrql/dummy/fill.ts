// Fills a population: with the patients of its files, then with simulated ones, and only then with built ones.
import { tablesRead } from "../../query/graph.ts";
import type { Interval, Series } from "../../query/model.ts";
import { Builder, cheapestFirst, SCOPES, type SoftGoal, type Target } from "./builder.ts";
import type { FilePatients } from "./file-patients.ts";
import { personOf } from "./model/people.ts";
import type { Patient } from "./model/simulated-table.ts";
import { isGiven, Simulator } from "./simulator.ts";
import { EditScope } from "./solver/record.ts";
import type { Sources } from "./visibility.ts";

/** A simulated patient is kept as an id, which takes far less memory. */
export type Member = number | Patient;

export const idOf = (member: Member): number => (typeof member === "number" ? member : member.person.id);

export function patientOf(seed: number, member: Member): Patient {
  return typeof member === "number" ? { person: personOf(seed, member) } : member;
}

export interface Population {
  readonly condition: Series;
  /** A patient belongs if the condition holds in one of these, which their id chooses. */
  readonly intervals: readonly Interval[];
  readonly size: number;
  /** Those born later are passed over, as the study would give them a negative age. */
  readonly bornBy?: number;
  /** For the patients of a file that was made by hand. */
  readonly fileGoals?: readonly SoftGoal[];
}

export interface Filled {
  readonly members: Member[];
  /** How many of them were built. */
  readonly built: number;
  /** Patients of a file who are kept out of the population by their data, and so must be given those. */
  readonly bystanders: readonly Patient[];
  /** A term that only the patients of a file can meet, and those of them who are not members. */
  readonly confinement?: { readonly term: Series; readonly refused: readonly Patient[] };
}

export const NO_INTERVAL: readonly Interval[] = [[0, 0]];

/**
 * Sampling goes on while it is likely to finish within so many ids for each patient, or within so much work.
 * A study that describes its conditions wants an unbiased sample, so it gets `patience` times as long.
 */
const SAMPLING = { idsPerPatient: 40, work: 4_000_000, patience: 25, checkedEvery: 1_000 };

/** The solver's steps that may be wasted in one scope: before the first patient, in all, and for each patient. */
const WASTED_STEPS = { atFirst: 300_000, inAll: 10_000_000, fewest: 1_500, most: 200_000 };

export function populationTarget({ condition, intervals, size }: Population): Target {
  return { condition, intervals, softGoals: [], serials: 3 * size + 1_000, steps: 30_000 };
}

export class Filler {
  private readonly sources: Sources;
  private readonly files: FilePatients;
  /** The ids that are in use, besides the simulated ones before `nextId`. */
  private readonly taken = new Set<number>();
  private nextId = 1;

  constructor(sources: Sources, files: FilePatients) {
    this.sources = sources;
    this.files = files;
  }

  fill(population: Population): Filled {
    const { condition, intervals, size } = population;
    const simulator = new Simulator(this.sources, [condition], this.files.tables);
    const terms = cheapestFirst(simulator, condition);
    const holds = (id: number): boolean => {
      simulator.query.interval = intervalOf(intervals, id);
      return terms.every((term) => simulator.isTrue(term));
    };

    simulator.query.interval = intervals[0]!;
    simulator.startWithoutData(0);
    const confining = confiningTerm(simulator, terms);
    const { members, refused, bystanders } = this.fromFiles(
      population,
      simulator,
      holds,
      confining !== undefined,
    );
    if (confining) return { members, built: 0, bystanders, confinement: { term: confining, refused } };

    this.sample(population, members, simulator, holds);
    const sampled = members.length;
    if (sampled < size) this.build(populationTarget(population), size, members);
    return { members, built: members.length - sampled, bystanders };
  }

  /** Adds built patients until there are `size` members. It widens the scope only when a narrower one is stuck. */
  build(target: Target, size: number, members: Member[]): void {
    const builder = new Builder(this.sources, target);
    const { atFirst, inAll, fewest, most } = WASTED_STEPS;
    for (const scope of SCOPES) {
      const reward = Math.min(most, Math.max(fewest, inAll / (size - members.length)));
      let credit = atFirst;
      for (let serial = 0; members.length < size && credit > 0 && serial < target.serials; serial++) {
        const id = builder.idOf(scope, serial);
        if (this.isTaken(id)) continue;
        const before = builder.steps;
        const patient = builder.build(id);
        const cost = builder.steps - before;
        credit += patient ? reward + 10 * cost : -cost;
        if (!patient) continue;
        members.push(patient);
        this.taken.add(id);
      }
    }
  }

  private isTaken(id: number): boolean {
    return this.taken.has(id) || this.files.patients.has(id);
  }

  private fromFiles(
    population: Population,
    simulator: Simulator,
    holds: (id: number) => boolean,
    isConfined: boolean,
  ): { members: Member[]; refused: Patient[]; bystanders: Patient[] } {
    const { size, intervals, fileGoals = [] } = population;
    const { patients, outsiders, tables } = this.files;
    const members: Member[] = [];
    let waiting = [...patients.values()].filter(({ person }) => !this.taken.has(person.id));
    // A patient whom a file alone puts in the population is in the output, whatever its size.
    const unavoidable = new Set(
      waiting.filter(({ person }) => {
        simulator.startWithoutData(person.id);
        return holds(person.id);
      }),
    );
    waiting = [...new Set([...unavoidable, ...waiting])];
    const builder =
      outsiders.size > 0 &&
      new Builder(this.sources, { ...populationTarget(population), softGoals: fileGoals }, tables);
    const admit = (patient: Patient, scope: EditScope): Patient | undefined => {
      const { id } = patient.person;
      const isEditable = builder && outsiders.has(id);
      if (!isEditable && scope > EditScope.events) return undefined;
      simulator.start(patient);
      if (holds(id) && !(isEditable && fileGoals.length > 0)) return patient;
      return isEditable ? builder.adapt(patient, scope, intervalOf(intervals, id)) : undefined;
    };
    const canFill = isConfined && waiting.length >= size;
    for (const scope of SCOPES) {
      // A less believable patient is not worth it for a size that is out of reach, or that newcomers can make up.
      if (scope > EditScope.events && (members.length >= size || (members.length > 0 && !canFill))) break;
      waiting = waiting.filter((patient) => {
        const member = members.length < size || unavoidable.has(patient) ? admit(patient, scope) : undefined;
        if (member) members.push(member);
        return !member;
      });
    }
    const bystanders = waiting.filter((patient) => unavoidable.has(patient));
    for (const member of [...members, ...bystanders]) this.taken.add(idOf(member));
    return { members, refused: waiting, bystanders };
  }

  /** Goes through the ids in order, so the sample is unbiased, and a larger one starts with a smaller one. */
  private sample(
    { size, bornBy = Infinity }: Population,
    members: Member[],
    simulator: Simulator,
    holds: (id: number) => boolean,
  ): void {
    const { seed, hasConditions } = this.sources.study;
    const patience = hasConditions ? SAMPLING.patience : 1;
    const [wanted, workBefore] = [size - members.length, simulator.work];
    for (let tried = 1, found = 0, unborn = 0; found < wanted; tried++) {
      const id = this.nextId++;
      if (this.isTaken(id)) continue;
      const person = personOf(seed, id);
      simulator.start({ person });
      // If most of the population is born after that date, the study must mean it to be.
      if (holds(id) && (person.birth <= bornBy || ++unborn > 20 + found)) {
        members.push(id);
        found++;
      }
      if (tried % SAMPLING.checkedEvery !== 0) continue;
      const workPerId = (simulator.work - workBefore) / tried;
      const affordable = patience * Math.max(SAMPLING.idsPerPatient * wanted, SAMPLING.work / workPerId);
      // This is a generous guess at the share of ids that qualify.
      const share = (found + 2 * Math.sqrt(found) + 0.5) / tried;
      if (wanted / share > affordable) return;
    }
  }
}

function intervalOf(intervals: readonly Interval[], id: number): Interval {
  return intervals[Math.abs(id) % intervals.length]!;
}

/**
 * A term that only the patients of a file can meet. It reads a file and is untrue of someone with no data,
 * and it reads nothing else. The simulator must be on such a person.
 */
function confiningTerm(simulator: Simulator, terms: readonly Series[]): Series | undefined {
  const isFixed = (term: Series): boolean => simulator.query.scopeOf(term) === EditScope.fixed;
  return terms.find((term) => isFixed(term) && !simulator.isTrue(term) && tablesRead([term]).some(isGiven));
}
