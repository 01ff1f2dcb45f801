import { UserError } from "../../../common/errors.ts";
import type { NoteQuirk } from "../quirks.ts";

/** The form in which "Patient ID " and "patient_id" are the same name. */
export function looseName(name: string): string {
  return name.trim().toLowerCase().replace(/\s+/g, "_");
}

/** The position of a column, by its exact name or else its loose one; -1 if there is none. */
export function findColumn(path: string, names: readonly string[], name: string, note: NoteQuirk): number {
  const position = names.indexOf(name);
  const exact = position >= 0;
  if (exact && names.lastIndexOf(name) === position) return position;
  const matches = names.flatMap((other, index) =>
    (exact ? other === name : looseName(other) === looseName(name)) ? [index] : [],
  );
  if (matches.length > 1) {
    throw new UserError(
      `${path} has ${matches.length} columns named "${name}". Rename or remove all but one.`,
    );
  }
  if (!exact && matches.length === 1) note("header");
  return matches[0] ?? -1;
}
