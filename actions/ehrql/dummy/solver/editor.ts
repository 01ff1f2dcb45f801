// Changes a record so that it still makes sense: dates in order and within a life, one death, real practices.
import { Random } from "../../../runtime/random.ts";
import { dayNumber } from "../../../tables/values/dates.ts";
import { HORIZON, type Span, YEAR } from "../model/calendar.ts";
import { type Catalogue, suits } from "../model/catalogue.ts";
import { allows } from "../model/condition.ts";
import { DEATH_TABLES, FIRST_REGISTERED_DEATH, type Person } from "../model/people.ts";
import { accepts, both, type Goal, PRESENT, SOUGHT_NULL, type Value, wantsOnlyNull } from "./goal.ts";
import { choosePractice, describesPractice } from "./practice-rows.ts";
import { type Column, EditScope, type PatientRecord, type Row, type Table } from "./record.ts";
import { sampleDate, sampleValue } from "./sample.ts";
import { reconcileVaccine } from "./vaccine-rows.ts";

const ALL_TIME: Span = { start: -Infinity, end: Infinity };
const BIRTHS: Span = { start: dayNumber(1925, 1, 1), end: HORIZON };

/** A method that gives false may have left changes behind, which its caller undoes. */
export class Editor {
  random = new Random(0);
  scope: EditScope = EditScope.events;
  /** Whether to add only the rows that are needed, and none for variety. */
  isMinimal = false;
  /** How many dates must still fit after the next one that is drawn, or before it if negative. */
  followers = 0;
  /** The patient as they were before any change. */
  original: Person | undefined;
  private readonly record: PatientRecord;
  private readonly catalogue: Catalogue;
  private readonly window: Span;
  private readonly patients: Table;
  private readonly birthColumn: Column;
  private readonly deathColumn: Column;
  private readonly deathTables: readonly Table[];

  constructor(record: PatientRecord, catalogue: Catalogue, window: Span) {
    this.catalogue = catalogue;
    this.record = record;
    this.window = window;
    this.patients = record.tables.get("patients")!;
    this.birthColumn = this.patients.named.get("date_of_birth")!;
    this.deathColumn = this.patients.named.get("date_of_death")!;
    this.deathTables = DEATH_TABLES.flatMap((name) => record.tables.get(name) ?? []);
  }

  /** A believable row, of which nothing has been asked yet. */
  draft(table: Table): Row {
    const entry = {
      random: this.random.named(this.random.below(2 ** 32)),
      date: null,
      code: undefined,
      facts: undefined,
    };
    const values = table.columns.map(() => null);
    const row: Row = { table, values, pins: [], entry, isDraft: true, isEdited: true };
    for (const column of table.columns) {
      if (!this.random.chance(column.nullShare))
        row.values[column.index] = this.sample(row, column, PRESENT) ?? null;
    }
    const first = table.sequence.find((column) => row.values[column.index] !== null);
    if (first) this.putInOrder(row, first);
    if (table.schema.name === "practice_registrations") choosePractice(this.record, this.random, row);
    return row;
  }

  /** The patient as the record now has them. */
  person(): Person {
    const { start, end } = this.life();
    const sex = String(this.patients.rows[0]!.values[this.patients.named.get("sex")!.index]);
    return { ...this.original!, sex, birth: start, death: end === Infinity ? null : end };
  }

  /** Gives a fitted draft the entry of an event with its code and date. False if the patient cannot have that code. */
  identify(row: Row): boolean {
    const { columns, model, named } = row.table;
    const dateColumn =
      named.get(model.sequence[model.anchor] ?? "") ?? columns.find(({ schema }) => schema.type === "date");
    const date = (row.values[dateColumn?.index ?? -1] ?? null) as number | null;
    const coded = columns.find(({ system, index }) => {
      const pin = row.pins[index];
      return system && row.values[index] !== null && (pin?.choices || pin?.fragments);
    });
    const system = coded?.system ?? model.systems[0];
    const vague = system ? this.catalogue.background[system].codes : [];
    const text = coded
      ? /[\w.]+/.exec(String(row.values[coded.index]))?.[0]
      : vague.length > 0 && this.random.pick(vague);
    const code = system && text ? this.catalogue.code(system, text) : undefined;
    row.entry = { ...row.entry, date, code };
    if (!code || date === null || this.scope >= EditScope.identity) return true;
    const [person, { sex, ages }] = [this.person(), code.source.condition];
    return allows({ sex, ages }, person, date) && suits(code, person, date);
  }

  /** Gives a draft the other codes and the number that a simulated event would have, where its pins allow. */
  harmonise(row: Row): void {
    if (row.table.scope !== EditScope.events) return;
    for (const column of row.table.columns) {
      if (!column.system && column.name !== "numeric_value") continue;
      const value = column.value(row.entry, this.original!);
      const pin = row.pins[column.index];
      if (!pin || accepts(pin, value)) this.record.set(row, column, value);
    }
  }

  insert(row: Row): boolean {
    if (row.table.schema.name === "vaccinations" && this.scope !== EditScope.anything) {
      const isLaterTry = this.isMinimal || this.scope > EditScope.events;
      if (!reconcileVaccine(row, isLaterTry, (column, goal) => this.prefer(row, column, goal))) return false;
    }
    this.record.insert(row);
    return this.recordsDeath(row.table)
      ? this.setDeath(row.values[row.table.named.get("date")!.index]!)
      : true;
  }

  remove(row: Row): boolean {
    if (row.table.scope > this.scope) return false;
    this.record.remove(row);
    return this.recordsDeath(row.table) && row.table.rows.length === 0 ? this.setDeath(null) : true;
  }

  /** Makes a value meet a goal, as well as every goal that it has met before. */
  assign(row: Row, column: Column, goal: Goal): boolean {
    const pin = row.pins[column.index];
    const wanted = pin ? both(pin, goal) : goal;
    this.record.pin(row, column, wanted);
    const needsRoom = this.followers !== 0 && row.isDraft && column.schema.type === "date";
    if (!needsRoom && accepts(wanted, row.values[column.index]!)) return true;
    if (column.scope > this.scope) return false;
    if (describesPractice(row.table, column)) return choosePractice(this.record, this.random, row);

    const value = wantsOnlyNull(wanted) ? undefined : this.sample(row, column, wanted);
    const isSought = goal === SOUGHT_NULL && row.isDraft && !this.isDeath(row, column);
    if (value === undefined && !(wanted.allowsNull && this.mayBeEmpty(column, isSought))) return false;
    this.record.set(row, column, value ?? null);
    if (column.schema.type !== "date" || this.scope === EditScope.anything) return true;
    if (column === this.birthColumn) return this.fitToLife();
    if (this.isDeath(row, column)) return row.isDraft || this.setDeath(value ?? null);
    return value === undefined || this.putInOrder(row, column);
  }

  private mayBeEmpty(column: Column, isSought: boolean): boolean {
    if (column.schema.notNull) return false;
    return isSought || column.nullShare > 0 || column === this.deathColumn || this.scope >= EditScope.history;
  }

  private recordsDeath(table: Table): boolean {
    return this.scope !== EditScope.anything && this.deathTables.includes(table);
  }

  private isDeath(row: Row, column: Column): boolean {
    return column === this.deathColumn || (column.name === "date" && this.deathTables.includes(row.table));
  }

  private life(): Span {
    const { values } = this.patients.rows[0]!;
    return {
      start: Number(values[this.birthColumn.index]),
      end: Number(values[this.deathColumn.index] ?? Infinity),
    };
  }

  private sample(row: Row, column: Column, goal: Goal): Value | undefined {
    const isUnlimited = this.scope === EditScope.anything;
    if (column.schema.type !== "date") {
      const isHospitalCode =
        column.schema.type === "ICD10Code" &&
        column.system !== undefined &&
        !this.deathTables.includes(row.table);
      return sampleValue(this.random, column, goal, isHospitalCode && !isUnlimited);
    }
    if (column === this.birthColumn) return sampleDate(this.random, column, goal, ALL_TIME, BIRTHS);
    const within = (limits: Span) =>
      sampleDate(this.random, column, goal, limits, this.window, this.followers);
    const { start, end } = this.life();
    // Otherwise a chain of events, each after the last, would run on into the future.
    const latest = this.scope === EditScope.events ? Math.max(HORIZON, this.window.end + YEAR) : Infinity;
    const life = {
      start: Math.max(start, sourceStart(row.table, column)),
      end: this.isDeath(row, column) ? latest : Math.min(end, latest),
    };
    return (
      within(usualLimits(row, column, life)) ??
      within(life) ??
      (isUnlimited ? (within({ start, end }) ?? within(ALL_TIME)) : undefined)
    );
  }

  /** Moves the row's other dates, if need be, to their own side of the one that has just been set. */
  private putInOrder(row: Row, anchor: Column): boolean {
    const { sequence } = row.table;
    const place = sequence.indexOf(anchor);
    if (place < 0) return true;
    return [-1, 1].every((direction) => {
      let neighbour = Number(row.values[anchor.index]);
      for (let at = place + direction; at >= 0 && at < sequence.length; at += direction) {
        const column = sequence[at]!;
        if (!this.placeBeside(row, column, neighbour, direction)) return false;
        neighbour = Number(row.values[column.index] ?? neighbour);
      }
      return true;
    });
  }

  private placeBeside(row: Row, column: Column, neighbour: number, direction: number): boolean {
    const date = row.values[column.index] as number | null;
    if (date === null) return true;
    const distance = direction * (date - neighbour);
    const { gap } = row.table.model;
    if (distance >= 0 && (distance <= gap || !row.isDraft)) return true;

    const life = this.life();
    const within = (reach: number) => {
      const [start, end] = direction < 0 ? [neighbour - reach, neighbour] : [neighbour, neighbour + reach];
      const limits = {
        start: Math.max(start, life.start, sourceStart(row.table, column)),
        end: Math.min(end, life.end),
      };
      return sampleDate(this.random, column, row.pins[column.index] ?? PRESENT, limits, this.window);
    };
    const moved = within(gap) ?? (distance >= 0 ? date : within(Infinity));
    if (moved !== undefined) this.record.set(row, column, moved);
    return moved !== undefined;
  }

  private prefer(row: Row, column: Column, goal: Goal): boolean {
    const mark = this.record.mark();
    const isAssigned = this.assign(row, column, goal);
    if (!isAssigned) this.record.undo(mark);
    return isAssigned;
  }

  /** Sets the date in every table that records deaths. */
  private setDeath(date: Value): boolean {
    const update = (row: Row, column: Column): boolean => {
      this.record.set(row, column, date);
      const pin = row.pins[column.index];
      return pin === undefined || accepts(pin, date);
    };
    const before = this.life().end;
    for (const table of this.deathTables) {
      if (date === null || Number(date) < FIRST_REGISTERED_DEATH)
        for (const row of table.rows) this.record.remove(row);
      else if (table.rows.length === 0) this.record.insert(this.draft(table));
      if (!table.rows.every((row) => update(row, table.named.get("date")!))) return false;
    }
    if (!update(this.patients.rows[0]!, this.deathColumn)) return false;
    return before === date || this.fitToLife();
  }

  /** After a change of birth or death, drops what lies outside the life and trims the spells that cross it. */
  private fitToLife(): boolean {
    const life = this.life();
    if (life.end < life.start) return this.setDeath(null);
    const clamp = (date: number): number => Math.min(life.end, Math.max(life.start, date));
    for (const table of this.record.tables.values()) {
      if (table.scope === EditScope.fixed) continue;
      const dates = table.columns.filter(
        (column) => column.schema.type === "date" && !describesPractice(table, column),
      );
      for (const row of table.rows) {
        const held = dates.filter(
          ({ index }) => row.values[index] !== null || table.scope === EditScope.history,
        );
        const days = held.map(({ index }) => Number(row.values[index] ?? Infinity));
        const overlaps = Math.min(...days) <= life.end && Math.max(...days) >= life.start;
        if (days.length > 0 && !overlaps) this.record.remove(row);
        for (const [at, column] of held.entries()) {
          const date = clamp(days[at]!);
          if (overlaps && date !== Infinity) this.record.set(row, column, date);
        }
      }
    }
    return true;
  }
}

/** A referral or an injury may come before its table's source began, but the event itself may not. */
function sourceStart({ model }: Table, { name }: Column): number {
  const place = model.sequence.indexOf(name);
  return place >= 0 && place < model.anchor ? -Infinity : model.earliest;
}

/** Where a date can go without moving the others in its row. */
function usualLimits({ table, values, pins, isDraft }: Row, column: Column, life: Span): Span {
  let { start, end } = life;
  const place = table.sequence.indexOf(column);
  for (let at = 0; place >= 0 && at < table.sequence.length; at++) {
    const { index } = table.sequence[at]!;
    const date = values[index] as number | null;
    if (date === null) continue;
    if (at < place) start = Math.max(start, isDraft ? (pins[index]?.low ?? start) : date);
    if (at > place) end = Math.min(end, isDraft ? (pins[index]?.high ?? end) : date);
  }
  return { start, end };
}
